//! Numbers and names, spelled for people.

/// 1234567 as "1,234,567".
pub fn count(count: usize) -> String {
    let digits = count.to_string();
    let mut text = String::new();
    for (index, digit) in digits.char_indices() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// "1 part", "2 parts".
pub fn counted(number: usize, noun: &str) -> String {
    match (number, noun.strip_suffix("hedron")) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{} {stem}hedra", count(number)),
        _ => format!("{} {noun}s", count(number)),
    }
}

/// Rounds to `digits` significant digits, but keeps a whole part that is longer.
/// Very large and very small values get an exponent.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let with_exponent = scientific(value, digits);
    match with_exponent.split_once('e').and_then(|(_, power)| power.parse::<i32>().ok()) {
        Some(power @ -4..=5) => {
            format!("{value:.*}", (digits as i32 - 1 - power).max(0) as usize)
        }
        _ => with_exponent,
    }
}

/// As [`significant`], less the zeros that end a fraction.
pub fn short(value: f64, digits: usize) -> String {
    let text = significant(value, digits);
    let (number, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    if !number.contains('.') {
        return text;
    }
    format!("{}{exponent}", number.trim_end_matches('0').trim_end_matches('.'))
}

/// "1.2e-15" for two digits.
pub fn scientific(value: f64, digits: usize) -> String {
    if value == 0.0 { "0".into() } else { format!("{value:.*e}", digits - 1) }
}

/// "12.3 ms" or "1.23 s".
pub fn duration(seconds: f64) -> String {
    match seconds {
        ..0.001 => format!("{:.2} ms", seconds * 1e3),
        ..0.9995 => format!("{} ms", significant(seconds * 1e3, 3)),
        _ => format!("{} s", significant(seconds, 3)),
    }
}

/// "(0.5, -1)". Map coordinates keep their millimetres.
pub fn point(point: &[f64]) -> String {
    let coordinates = point.iter().map(|&value| match value.abs() {
        1e4..1e12 => format!("{}", (value * 1e3).round() / 1e3),
        _ => short(value, 7),
    });
    format!("({})", coordinates.collect::<Vec<_>>().join(", "))
}

/// Replaces the characters that steer a terminal or that XML forbids.
pub fn printable(name: &str) -> String {
    let unfit = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    name.replace(unfit, "\u{fffd}")
}

/// Text that stays text in HTML and XML, in an element or a quoted attribute.
pub fn escaped(text: &str) -> String {
    html_escape::encode_quoted_attribute(&printable(text)).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_spelled_for_people() {
        assert_eq!([0, 999, 1000, 2_123_003].map(count), ["0", "999", "1,000", "2,123,003"]);
        let values = [-0.0, 0.99996, 1234.6, -0.012345, 1.5e-7, 2e6, f64::NAN];
        assert_eq!(
            values.map(|value| significant(value, 3)),
            ["0", "1.00", "1235", "-0.0123", "1.50e-7", "2.00e6", "NaN"]
        );
        assert_eq!([100.0, 0.5, 1e-10].map(|value| short(value, 4)), ["100", "0.5", "1e-10"]);
        assert_eq!(point(&[0.123_456_789, 5_412_366.25]), "(0.1234568, 5412366.25)");
        assert_eq!([2e-5, 0.0123, 0.9999].map(duration), ["0.02 ms", "12.3 ms", "1.00 s"]);
    }

    #[test]
    fn rounding_keeps_the_digits_asked_for() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let value = (random.f64() - 0.5) * 10f64.powi(random.i32(-12..12));
            let read: f64 = short(value, 4).parse().unwrap();
            assert!((read - value).abs() <= 5.001e-4 * value.abs(), "{value} became {read}");
        }
    }

    #[test]
    fn names_stay_text() {
        assert_eq!(escaped("<b a=\"é\">&\x1b"), "&lt;b a=&quot;é&quot;&gt;&amp;\u{fffd}");
    }
}
