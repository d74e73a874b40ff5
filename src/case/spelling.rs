//! Spellings that people use and TOML lacks: Fortran numbers, Windows paths, typographic signs.

/// The keys whose values are paths.
pub const PATH_KEYS: [&str; 2] = ["path", "directory"];

/// Rewrites the spellings that can mean only one thing. Every line keeps its number.
/// `text` is a whole file, or one value. Keys stay as they are.
pub fn standardise(text: &str, mut is_value: bool) -> String {
    let mut brackets = Vec::new();
    let mut standard = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            '"' if !rest.starts_with("\"\"\"") && awaits_path(&standard) => {
                let length = rest[1..].find(['"', '\n']).map_or(rest.len(), |end| end + 2);
                standard.push_str(&with_backslashes_escaped(&rest[..length]));
                rest = &rest[length..];
                continue;
            }
            '"' | '\'' => quoted_length(rest),
            _ if in_word(first) => rest.find(|letter| !in_word(letter)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let (piece, after) = rest.split_at(length);
        match piece {
            "=" => is_value = true,
            "[" | "{" if is_value => {
                brackets.push(piece);
                is_value = piece == "[";
            }
            "]" | "}" => is_value |= brackets.pop().is_some(),
            "," => is_value = brackets.last() != Some(&"{"),
            "\n" => is_value &= !brackets.is_empty(),
            _ => {}
        }
        match piece {
            _ if !is_value && in_word(first) => standard.push_str(piece),
            "\u{a0}" | "\u{202f}" | "\u{3000}" => standard.push(' '),
            "True" | "TRUE" | "False" | "FALSE" if standard.trim_end().ends_with('=') => {
                standard.push_str(&piece.to_lowercase());
            }
            _ => standard.push_str(standard_number(piece).as_deref().unwrap_or(piece)),
        }
        rest = after;
    }
    standard
}

/// Why a line is not TOML, where the parser's own words would not say.
pub fn likely_cause(line: &str) -> Option<&'static str> {
    let value = line.split_once('=')?.1.split('#').next()?.trim();
    let with_points = value.replace(',', ".").replace(['d', 'D'], "e");
    let has_comma_between_digits = value
        .as_bytes()
        .windows(3)
        .any(|three| three[0].is_ascii_digit() && three[1] == b',' && three[2].is_ascii_digit());
    let has_leading_zero = value.contains(",0") && value.starts_with('[') && !value.contains('.');
    if value.contains(['“', '”', '„', '‘', '’']) {
        Some("these are typographic quotes; write plain ones, as in \"text\"")
    } else if has_comma_between_digits && with_points.parse::<f64>().is_ok() {
        Some("this number has a decimal comma; write a point, as in 0.5, and no separator")
    } else if has_comma_between_digits && (has_leading_zero || value.contains(';')) {
        Some("this list is not valid; write a point for a decimal comma, as in [0.05, 1]")
    } else {
        None
    }
}

fn in_word(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '.' | '+' | '-' | '−' | '_')
}

/// `1.0d-3`, `.5`, `5.` or `−1` as TOML has it.
fn standard_number(word: &str) -> Option<String> {
    let unsigned = word.trim_start_matches(['+', '-', '−']);
    if !unsigned.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
        return None;
    }
    let bare_point = unsigned.starts_with('.')
        || word.split_once('.').is_some_and(|(_, rest)| !rest.starts_with(char::is_numeric));
    let value: f64 = word.replace(['d', 'D'], "e").replace('−', "-").parse().ok()?;
    (bare_point || word.contains(['d', 'D', '−'])).then(|| format!("{value:e}"))
}

fn awaits_path(before: &str) -> bool {
    let key = before.trim_end().strip_suffix('=').map(str::trim_end);
    // In quotes, `from` and `table` name files.
    key.is_some_and(|key| {
        PATH_KEYS.iter().chain(&["from", "table"]).any(|path_key| key.ends_with(path_key))
    })
}

/// In `"meshes\ring.msh"`, nobody means a carriage return. Only `\\` and `\u00e9` stay escapes.
fn with_backslashes_escaped(quoted: &str) -> String {
    let escape = |part: &str| {
        let mut pieces = part.split('\\');
        let first = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(first, |path, piece| {
            let code = piece.strip_prefix('u').and_then(|digits| digits.get(..4));
            let is_code = code.is_some_and(|digits| u16::from_str_radix(digits, 16).is_ok());
            path + if is_code { "\\" } else { "\\\\" } + piece
        })
    };
    quoted.split("\\\\").map(escape).collect::<Vec<_>>().join("\\\\")
}

/// The bytes that the string at the start of `text` takes, with its quotes.
fn quoted_length(text: &str) -> usize {
    let quote = &text[..if text.starts_with("\"\"\"") || text.starts_with("'''") { 3 } else { 1 }];
    let mut letters = text.char_indices().skip(quote.len());
    while let Some((at, letter)) = letters.next() {
        if letter == '\\' && quote.starts_with('"') {
            letters.next();
        } else if text[at..].starts_with(quote) || (letter == '\n' && quote.len() == 1) {
            return at + quote.len();
        }
    }
    text.len()
}

/// A path that may have been written on Windows.
pub fn portable_path(written: &str) -> std::path::PathBuf {
    if cfg!(windows) { written.into() } else { written.replace('\\', "/").into() }
}
