//! The range and ticks of a linear axis.

pub struct Axis {
    pub low: f64,
    pub high: f64,
    /// The pixels of `low` and `high`.
    pixels: [f64; 2],
}

impl Axis {
    /// An axis a little wider than `values`.
    pub fn covering(values: impl Iterator<Item = f64>, pixels: [f64; 2]) -> Self {
        let (low, high) =
            values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
        let size = low.abs().max(high.abs());
        let margin = match high - low {
            span if span > 1e-9 * size && span > 1e-200 => 0.05 * span,
            _ if size > 1e-200 => 0.1 * size,
            _ => 1.0,
        };
        Self::between([low - margin, high + margin], pixels)
    }

    pub fn between([low, high]: [f64; 2], pixels: [f64; 2]) -> Self {
        Self { low, high, pixels }
    }

    /// An axis for some `names` at 0, 1, 2 and so on. Without any it covers the `values`.
    pub fn of(names: &[String], values: impl Iterator<Item = f64>, pixels: [f64; 2]) -> Self {
        if names.is_empty() {
            Self::covering(values, pixels)
        } else {
            Self::between([-0.5, names.len() as f64 - 0.5], pixels)
        }
    }

    pub fn pixel(&self, value: f64) -> f64 {
        let exact =
            self.pixels[0] + (value - self.low) / (self.high - self.low) * (self.pixels[1] - self.pixels[0]);
        (exact * 100.0).round() / 100.0
    }

    /// Round values about `spacing` pixels apart, with their labels.
    pub fn ticks(&self, spacing: f64) -> Vec<(f64, String)> {
        let rough = (self.high - self.low) * spacing / (self.pixels[1] - self.pixels[0]).abs();
        let power = rough.log10().floor();
        let step = match rough / 10f64.powf(power) {
            ..1.5 => 1.0,
            ..3.2 => 2.0,
            ..7.0 => 5.0,
            _ => 10.0,
        } * 10f64.powf(power);
        let decimals = -(step.log10() + 1e-9).floor();
        let leading = self.low.abs().max(self.high.abs()).log10().floor();
        let label = |value: f64| match value {
            _ if (-4.0..6.0).contains(&leading) => format!("{value:.*}", decimals.max(0.0) as usize),
            0.0 => "0".into(),
            _ => format!("{value:.*e}", (value.abs().log10().floor() + decimals).max(0.0) as usize),
        };
        let indices = (self.low / step).ceil() as i64..=(self.high / step).floor() as i64;
        indices
            .map(|index| index as f64 * step)
            .map(|value| (value, label(value).replace('-', "−")))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64]) -> Vec<String> {
        Axis::covering(values.iter().copied(), [0.0, 400.0])
            .ticks(80.0)
            .into_iter()
            .map(|tick| tick.1)
            .collect()
    }

    #[test]
    fn ticks_are_round_at_any_scale() {
        assert_eq!(labels(&[-1.28, -0.55]), ["−1.2", "−1.0", "−0.8", "−0.6"]);
        assert_eq!(labels(&[0.0, 8e-6]), ["0", "2e−6", "4e−6", "6e−6", "8e−6"]);
        assert!(labels(&[3.0]).contains(&"3.0".into()) && !labels(&[]).is_empty());
    }
}
