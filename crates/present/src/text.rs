//! Makes text from users safe to print.

/// Escapes control characters, which would otherwise steer a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_debug().to_string() } else { c.into() }).collect()
}
