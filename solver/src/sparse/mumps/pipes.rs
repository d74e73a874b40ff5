//! Bytes to and from rank 0, through the launcher's standard input and output.
//!
//! Launchers are made for text. Some hold it back until a line ends, some print lines of their own
//! among it, and MPICH's aborts when the 64 KB pipe to rank 0 is full. So requests go in small
//! pieces that rank 0 acknowledges, and replies come as marked lines of hexadecimal digits.

use std::io::{self, ErrorKind, Read, Write};
use std::process::ChildStdin;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

/// The most bytes that are sent and not yet acknowledged. A pipe's pages may be only half full.
const WINDOW: usize = 28_000;
/// The most bytes in a piece. Its newline must fit in the window.
const PIECE: usize = 8_000;

/// A line that rank 0 printed.
pub enum Line {
    Greeting {
        is_labelled: bool,
        protocol: u32,
        ranks: usize,
    },
    /// Of so many bytes.
    Acknowledgement(usize),
    Data(Vec<u8>),
    Damaged,
}

impl Line {
    /// `None` if the line is the launcher's own.
    pub fn parse(line: &str) -> Option<Self> {
        if let Some((_, rest)) = line.split_once("meanzero[") {
            let line =
                rest.trim_end().strip_suffix(']').and_then(|text| match text.strip_prefix('+') {
                    Some(count) => count.parse().ok().map(Self::Acknowledgement),
                    None => from_hexadecimal(text).map(Self::Data),
                });
            return Some(line.unwrap_or(Self::Damaged));
        }
        // Every version greets in this form, so that each can name a mismatch.
        let (label, rest) = line.rsplit_once("meanzero-mumps ")?;
        let (protocol, ranks) = rest.trim_end().split_once(' ')?;
        let (protocol, ranks) = (protocol.parse().ok()?, ranks.parse().ok()?);
        Some(Self::Greeting { is_labelled: !label.is_empty(), protocol, ranks })
    }
}

fn from_hexadecimal(digits: &str) -> Option<Vec<u8>> {
    let value = |digit: &u8| char::from(*digit).to_digit(16);
    let byte = |pair: &[u8]| Some((16 * value(&pair[0])? + value(pair.get(1)?)?) as u8);
    digits.as_bytes().chunks(2).map(byte).collect()
}

pub struct Pipes {
    requests: Option<ChildStdin>,
    piece: Vec<u8>,
    unacknowledged: usize,
    lines: Receiver<Line>,
    unread: io::Cursor<Vec<u8>>,
    /// How long to wait for a line.
    pub time_limit: Duration,
}

impl Pipes {
    pub fn new(requests: Option<ChildStdin>, lines: Receiver<Line>, time_limit: Duration) -> Self {
        let (piece, unread) = Default::default();
        Self { requests, piece, unacknowledged: 0, lines, unread, time_limit }
    }

    pub fn close(&mut self) {
        self.requests = None;
    }

    pub fn next_line(&self) -> io::Result<Line> {
        self.lines.recv_timeout(self.time_limit).map_err(|cause| match cause {
            RecvTimeoutError::Timeout => ErrorKind::TimedOut.into(),
            RecvTimeoutError::Disconnected => ErrorKind::UnexpectedEof.into(),
        })
    }

    /// Waits until no more than `allowed` bytes are on their way.
    pub fn await_acknowledgements(&mut self, allowed: usize) -> io::Result<()> {
        while self.unacknowledged > allowed {
            match self.next_line()? {
                Line::Acknowledgement(count) if count <= self.unacknowledged => {
                    self.unacknowledged -= count
                }
                _ => return Err(ErrorKind::InvalidData.into()),
            }
        }
        Ok(())
    }
}

impl Write for Pipes {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.piece.len() == PIECE {
            self.flush()?;
        }
        self.piece.write(&bytes[..bytes.len().min(PIECE - self.piece.len())])
    }

    /// Sends the piece, between its length and a newline.
    fn flush(&mut self) -> io::Result<()> {
        let framed = [&(self.piece.len() as u32).to_ne_bytes(), &self.piece[..], b"\n"].concat();
        self.piece.clear();
        let mut rest = &framed[..];
        // Each acknowledgement is answered at once. Otherwise TCP within srun pauses for 40 ms.
        while !rest.is_empty() {
            self.await_acknowledgements(WINDOW - 1)?;
            let (part, later) = rest.split_at(rest.len().min(WINDOW - self.unacknowledged));
            self.requests.as_mut().ok_or(ErrorKind::BrokenPipe)?.write_all(part)?;
            (self.unacknowledged, rest) = (self.unacknowledged + part.len(), later);
        }
        Ok(())
    }
}

impl Read for Pipes {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.await_acknowledgements(0)?;
        while self.unread.position() == self.unread.get_ref().len() as u64 {
            let Line::Data(data) = self.next_line()? else {
                return Err(ErrorKind::InvalidData.into());
            };
            self.unread = io::Cursor::new(data);
        }
        self.unread.read(bytes)
    }
}
