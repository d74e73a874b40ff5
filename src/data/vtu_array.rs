//! The numbers of an array of a `.vtu` file: as text, or in base64 with or without zlib.

use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use roxmltree::Node;

/// Why an array cannot be read.
type Outcome<T> = Result<T, String>;

const WRONG_LENGTH: &str = "its length is not the one that it states";
const MOST_BYTES: u64 = 4_000_000_000;

pub fn numbers(array: Node) -> Outcome<Vec<f64>> {
    let root = array.document().root_element();
    let values: Vec<f64> = match array.attribute("format") {
        Some("ascii") => {
            let number =
                |word: &str| word.parse().map_err(|_| format!("`{word:.20}` is no number"));
            words(array).map(number).collect::<Outcome<_>>()?
        }
        Some("binary") => unpacked(array, &words(array).collect::<String>())?,
        _ => {
            let appended = root.children().find(|it| it.has_tag_name("AppendedData"));
            let text = appended.and_then(|it| words(it).next()?.strip_prefix('_'));
            let offset = |array: Node| array.attribute("offset")?.trim().parse::<usize>().ok();
            let (text, start) = text.zip(offset(array)).ok_or("its values are missing")?;
            let end = root.descendants().filter_map(offset).filter(|&it| it > start).min();
            unpacked(array, text.get(start..end.unwrap_or(text.len())).ok_or(WRONG_LENGTH)?)?
        }
    };
    match values.iter().position(|value| value.is_nan() || value.abs() > 1e100) {
        Some(at) => Err(format!("its value {} is {:e}", at + 1, values[at])),
        None => Ok(values),
    }
}

fn words<'a>(node: Node<'a, '_>) -> impl Iterator<Item = &'a str> {
    node.children()
        .filter_map(|node| node.text().filter(|_| node.is_text()))
        .flat_map(str::split_whitespace)
}

fn unpacked(array: Node, text: &str) -> Outcome<Vec<f64>> {
    let root = array.document().root_element();
    let is_big_endian = root.attribute("byte_order") == Some("BigEndian");
    let whole = |bytes: &[u8]| {
        let append = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
        if is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
    };
    // A header may be encoded apart from the data, and so end in padding.
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while !rest.is_empty() {
        let padded = rest.iter().position(|&it| it == b'=').map_or(rest.len(), |at| at / 4 * 4 + 4);
        let piece = rest.split_off(..padded.min(rest.len())).unwrap_or_default();
        STANDARD.decode_vec(piece, &mut bytes).map_err(|_| "it is not base64")?;
    }
    let word = if root.attribute("header_type") == Some("UInt64") { 8 } else { 4 };
    let header = |at: u64| bytes.chunks_exact(word).nth(at as usize).map(whole).ok_or(WRONG_LENGTH);
    let (length, data) = match root.attribute("compressor") {
        None => (header(0)?, bytes[word..].to_vec()),
        Some(_) => {
            // The header has the number of blocks, their size, that of the last, and each one's compressed size.
            let (count, size, last) = (header(0)?.min(MOST_BYTES), header(1)?, header(2)?);
            let (mut blocks, mut data) =
                (bytes.get(word * (3 + count as usize)..).ok_or(WRONG_LENGTH)?, Vec::new());
            for block in 0..count {
                let block = blocks.split_off(..header(3 + block)? as usize).ok_or(WRONG_LENGTH)?;
                let mut decoder = flate2::read::ZlibDecoder::new(block)
                    .take(size.min(MOST_BYTES - data.len() as u64));
                decoder.read_to_end(&mut data).map_err(|_| "it is not zlib data")?;
            }
            let last = if last == 0 { size } else { last };
            (
                count
                    .checked_sub(1)
                    .map_or(0, |full| full.saturating_mul(size).saturating_add(last)),
                data,
            )
        }
    };
    let (width, value): (usize, fn(u64) -> f64) = match array.attribute("type") {
        Some("Float64") => (8, f64::from_bits),
        Some("Float32") => (4, |bits| f32::from_bits(bits as u32).into()),
        Some("Int64" | "UInt64") => (8, |bits| bits as i64 as f64),
        Some("Int32" | "UInt32") => (4, |bits| f64::from(bits as i32)),
        Some("Int8" | "UInt8") => (1, |bits| bits as f64),
        other => return Err(format!("its type is {}", other.unwrap_or("missing"))),
    };
    if length != data.len() as u64 {
        return Err(WRONG_LENGTH.into());
    }
    Ok(data.chunks_exact(width).map(|bytes| value(whole(bytes))).collect())
}
