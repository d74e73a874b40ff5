//! A cursor over the words of a data file, whose errors name the line and the cause.

use super::{decode_line, number};
use crate::support::{Error, Result};

/// Works on bytes, since some files mix lines of text with binary blocks.
#[derive(Clone, Copy)]
pub struct Words<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Starts a comment, which runs to the end of its line.
    comment: u8,
}

impl<'a> Words<'a> {
    pub fn new(bytes: &'a [u8], comment: u8) -> Self {
        Self { bytes, at: 0, comment }
    }

    /// Everything that has not been read.
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    /// The next `count` bytes, if there are so many.
    #[inline]
    pub fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        let taken = self.rest().get(..count)?;
        self.at += count;
        Some(taken)
    }

    /// Cuts off whole lines of at least `size` bytes, or all that is left, to be read apart.
    pub fn split_off_lines(&mut self, size: usize) -> Self {
        let start = self.at;
        self.at = (start + size).min(self.bytes.len());
        self.line();
        Self { bytes: &self.bytes[..self.at], at: start, comment: self.comment }
    }

    /// The rest of this line. The cursor moves to the start of the next.
    pub fn line(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| byte == b'\n').unwrap_or(rest.len());
        self.at += rest.len().min(length + 1);
        &rest[..length]
    }

    /// Moves to the next word of this line, and says whether there is one.
    #[inline]
    pub fn has_more_on_line(&mut self) -> bool {
        loop {
            match self.rest() {
                [] | [b'\n', ..] => return false,
                [..=b' ', ..] => self.at += 1,
                // A no-break space, as text copied from a web page has.
                [0xc2, 0xa0, ..] => self.at += 2,
                [first, ..] => return *first != self.comment,
            }
        }
    }

    /// Moves to the next word, over blank lines and comments, and says whether there is one.
    #[inline]
    pub fn has_more(&mut self) -> bool {
        while !self.has_more_on_line() {
            if self.rest().is_empty() {
                return false;
            }
            self.line();
        }
        true
    }

    #[inline]
    pub fn word(&mut self) -> Option<&'a [u8]> {
        if !self.has_more() {
            return None;
        }
        let rest = self.rest();
        let ends = |at: &usize| match rest[*at] {
            0xc2 => rest.get(at + 1) == Some(&0xa0),
            byte => byte <= b' ' || byte == self.comment,
        };
        self.take((1..rest.len()).find(ends).unwrap_or(rest.len()))
    }

    pub fn peek(mut self) -> Option<&'a [u8]> {
        self.word()
    }

    /// How many words the next line that has any holds.
    pub fn count_on_next_line(mut self) -> usize {
        self.has_more();
        std::iter::from_fn(|| self.has_more_on_line().then(|| self.word())).count()
    }

    /// `what` names the number in messages, as in "a coordinate".
    #[inline]
    pub fn real(&mut self, what: &str) -> Result<f64> {
        self.parse(what, number::real)
    }

    #[inline]
    pub fn integer(&mut self, what: &str) -> Result<i64> {
        self.parse(what, number::integer)
    }

    #[inline]
    pub fn integers<const N: usize>(&mut self, what: &str) -> Result<[i64; N]> {
        let mut values = [0; N];
        self.fill(&mut values, what).map(|()| values)
    }

    #[inline]
    pub fn fill(&mut self, values: &mut [i64], what: &str) -> Result<()> {
        values.iter_mut().try_for_each(|value| self.integer(what).map(|read| *value = read))
    }

    /// A number of items still to come. Each takes at least a byte, which bounds every loop.
    pub fn count(&mut self, what: &str) -> Result<usize> {
        let count = self.integer(what)?;
        self.check_count(count, what)
    }

    pub fn check_count(&self, count: i64, what: &str) -> Result<usize> {
        match usize::try_from(count) {
            Ok(count) if count <= self.rest().len() => Ok(count),
            Ok(_) => Err(self.error(format!(
                "{what} is given as {count}, more than the file holds; it is truncated or damaged"
            ))),
            Err(_) => Err(self.error(format!("{what} is negative: {count}"))),
        }
    }

    /// Refuses a line that ends before `what`.
    #[inline]
    pub fn stay_on_line(&mut self, what: &str) -> Result<&mut Self> {
        if self.has_more_on_line() || self.rest().is_empty() {
            return Ok(self);
        }
        Err(self.error(format!("the line ends where {what} should be")))
    }

    #[inline]
    fn parse<T>(
        &mut self,
        what: &str,
        parse: impl Fn(&[u8]) -> std::result::Result<T, &'static str>,
    ) -> Result<T> {
        let word = self.word().ok_or_else(|| self.truncated(what))?;
        parse(word).map_err(|fault| {
            let hint = if self.rest().is_empty() { "; the file may be truncated" } else { "" };
            self.error(format!("expected {what}, but {} {fault}{hint}", Self::quote(word)))
        })
    }

    #[cold]
    pub fn truncated(&self, what: &str) -> Error {
        self.error(format!("the file ends where {what} should be; it is truncated"))
    }

    /// An error on the cursor's line, or on the last line if the cursor is at the end.
    #[cold]
    pub fn error(&self, cause: impl Into<String>) -> Error {
        let before = &self.bytes[..self.at.min(self.bytes.len().saturating_sub(1))];
        Error::bad_input(cause).at_line(1 + before.iter().filter(|&&byte| byte == b'\n').count())
    }

    /// A word from a file, short and safe enough to show in a message.
    pub fn quote(word: &[u8]) -> String {
        const SHOWN: usize = 40;
        let text = decode_line(&word[..word.len().min(SHOWN)]).replace(char::is_control, "?");
        format!("`{text}{}`", if word.len() > SHOWN { "..." } else { "" })
    }
}
