//! Reads text files as people save them, and numbers as people write them.

mod number;
#[cfg(test)]
pub mod tests;
mod words;

pub use number::real;
pub use words::Words;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Error, Result, memory};

/// The text of a file of at most `limit` bytes; see [`decode`].
pub fn read(path: &Path, limit: u64) -> Result<String> {
    decode(read_bytes(path, limit)?).map_err(|error| error.in_file(path))
}

/// The bytes of a file, which is refused unread if it has more than `limit`.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let refuse = |cause: String| Error::bad_input(cause).in_file(path);
    let unreadable = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => refuse("there is no such file".to_owned()),
        _ if path.is_dir() => refuse("this is a folder, not a file".to_owned()),
        _ => refuse(format!("cannot read the file: {error}")),
    };
    let too_large =
        || refuse(format!("the file is larger than the limit of {}", memory::readable(limit)));
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > limit {
        return Err(too_large());
    }
    memory::ensure_fits(size, "reading the file").map_err(|error| error.in_file(path))?;
    // A pipe has no size to go by, so the limit is also kept while reading.
    let mut bytes = Vec::with_capacity(size as usize + 1);
    file.take(limit.saturating_add(1)).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// The SHA-256 digest of a file in hexadecimal, unless it is a pipe or cannot be read.
pub fn sha256(path: &Path) -> Option<String> {
    use sha2::Digest;
    let mut file = File::open(Some(path).filter(|path| path.is_file())?).ok()?;
    let (mut hasher, mut buffer) = (sha2::Sha256::new(), vec![0; 1 << 16]);
    while let count @ 1.. = file.read(&mut buffer).ok()? {
        hasher.update(&buffer[..count]);
    }
    Some(hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}

/// Text from UTF-8, UTF-16 or Windows-1252, with no byte-order mark and `\n` for every line end.
pub fn decode(bytes: Vec<u8>) -> Result<String> {
    if let Some(format) = packed_format(&bytes) {
        return Err(Error::bad_input(format!("this is a {format} file; unpack it first")));
    }
    let mut text = match wide_encoding(&bytes) {
        Some(encoding) => encoding.decode_without_bom_handling(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            error.as_bytes().split_inclusive(|&byte| byte == b'\n').map(decode_line).collect()
        }),
    };
    if text.contains('\0') {
        return Err(Error::bad_input("this is not text in UTF-8, UTF-16 or a Windows code page"));
    }
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    // DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    Ok(if text.contains('\r') { with_unix_line_ends(text) } else { text })
}

/// One line or name: UTF-8 if it can be, else Windows-1252, as a file edited twice may mix them.
pub fn decode_line(bytes: &[u8]) -> Cow<'_, str> {
    let legacy = |_| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    str::from_utf8(bytes).map_or_else(legacy, Cow::Borrowed)
}

fn packed_format(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0x1f, 0x8b, ..] => Some("gzip"),
        [b'P', b'K', 3, 4, ..] => Some("zip"),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => Some("xz"),
        _ => None,
    }
}

/// UTF-16 by its mark, or by the zero in every other byte of mostly ASCII text.
fn wide_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return (encoding != UTF_8).then_some(encoding);
    }
    let pairs = bytes[..bytes.len().min(4096)].as_chunks::<2>().0;
    let is_mostly_zero = |at: usize| {
        2 * pairs.iter().filter(|pair| pair[at] == 0 && pair[1 - at] != 0).count() > pairs.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(at, _)| is_mostly_zero(at)).map(|hit| hit.1)
}

/// Works in place, since a matrix file can take much of the memory.
fn with_unix_line_ends(text: String) -> String {
    let mut bytes = text.into_bytes();
    let mut after_return = false;
    bytes.retain_mut(|byte| {
        let repeats_line_end = after_return && *byte == b'\n';
        after_return = *byte == b'\r';
        if after_return {
            *byte = b'\n';
        }
        !repeats_line_end
    });
    String::from_utf8(bytes).expect("only ASCII bytes were changed")
}
