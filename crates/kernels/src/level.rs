//! The choice of instruction set at run time.

/// Evaluates `$work` with `$simd` as the instruction set of `$level`. Unlike `fearless_simd::dispatch!` it leaves out
/// SSE4.2, which gains nothing here and costs a quarter of the build time.
#[macro_export]
macro_rules! on_level {
    ($level:expr, $simd:ident => $work:expr) => {{
        #[cfg(target_arch = "x86_64")]
        let output = match ($level.as_avx512(), $level.as_avx2(), $level.as_sse2()) {
            (Some($simd), ..) => $work,
            (_, Some($simd), _) => $work,
            (.., Some($simd)) => $work,
            _ => unreachable!("every x86-64 processor has SSE2"),
        };
        #[cfg(not(target_arch = "x86_64"))]
        let output = fearless_simd::dispatch!($level, $simd => $work);
        output
    }};
}
