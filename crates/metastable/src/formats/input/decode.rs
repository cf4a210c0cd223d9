//! From bytes to text, a piece at a time, with `\n` between its lines.

use std::cell::RefCell;
use std::io::{self, BufRead, Read};

use encoding_rs::WINDOWS_1252;

use super::meter::Meter;
use super::unpack::Input;
use crate::base::error::{Error, Result};

const PIECE: u64 = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    Windows1252,
    /// UTF-16 or UTF-32, by the bytes of a unit.
    Wide {
        bytes: usize,
        is_big_endian: bool,
    },
}

impl Encoding {
    /// The one that a mark or the zeros of `start` show.
    pub fn shown_by(start: &[u8]) -> Option<Self> {
        let has_zeros_from =
            |first| 4 * start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() > start.len();
        let (bytes, is_big_endian) = match start {
            [0xef, 0xbb, 0xbf, ..] => return Some(Self::Utf8),
            [0xff, 0xfe, 0, 0, ..] => (4, false),
            [0, 0, 0xfe, 0xff, ..] => (4, true),
            [0xff, 0xfe, ..] => (2, false),
            [0xfe, 0xff, ..] => (2, true),
            _ if has_zeros_from(1) => (2, false),
            _ if has_zeros_from(0) => (2, true),
            _ => return None,
        };
        Some(Self::Wide { bytes, is_big_endian })
    }

    /// The text of the whole characters that `raw` starts with, and the bytes that they take. `None` if it is damaged.
    fn decode(self, raw: &[u8]) -> Option<(String, usize)> {
        match self {
            Self::Utf8 => match std::str::from_utf8(raw) {
                Ok(text) => Some((text.into(), raw.len())),
                Err(fault) if fault.error_len().is_none() => self.decode(&raw[..fault.valid_up_to()]),
                Err(_) => None,
            },
            Self::Windows1252 => Some((WINDOWS_1252.decode_without_bom_handling(raw).0.into(), raw.len())),
            Self::Wide { bytes, is_big_endian } => {
                let unit = |unit: &[u8]| {
                    let shift = |place| 8 * if is_big_endian { bytes - 1 - place } else { place };
                    unit.iter().enumerate().map(|(place, &byte)| u32::from(byte) << shift(place)).sum()
                };
                let mut units: Vec<u32> = raw.chunks_exact(bytes).map(unit).collect();
                units.pop_if(|last| bytes == 2 && (0xd800..0xdc00).contains(last));
                let text: Option<String> = match bytes {
                    2 => char::decode_utf16(units.iter().map(|&unit| unit as u16))
                        .map(|decoded| decoded.ok())
                        .collect(),
                    _ => units.iter().map(|&unit| char::from_u32(unit)).collect(),
                };
                Some((text?, bytes * units.len()))
            }
        }
    }
}

pub(crate) fn not_unicode() -> Error {
    Error::invalid("the file is binary, or its Unicode text is damaged")
}

/// A text from its start. A failure ends it early, and is kept in `failure`, where it outranks what follows from it.
pub(crate) struct Decoder<'a> {
    input: &'a Input<'a>,
    reader: Option<Box<dyn Read + 'a>>,
    encoding: Encoding,
    pub meter: Meter<'a>,
    failure: &'a RefCell<Option<Error>>,
    raw: Vec<u8>,
    piece: String,
    taken: usize,
    lines: usize,
    follows_return: bool,
}

impl<'a> Decoder<'a> {
    pub fn new(
        input: &'a Input,
        encoding: Encoding,
        size: Option<usize>,
        failure: &'a RefCell<Option<Error>>,
    ) -> Self {
        let reader = input.open().map_err(|error| failure.borrow_mut().get_or_insert(error).clone()).ok();
        let (raw, piece, taken, lines, follows_return) = Default::default();
        Self {
            input,
            reader,
            encoding,
            meter: Meter::new(input.run, size),
            failure,
            raw,
            piece,
            taken,
            lines,
            follows_return,
        }
    }

    pub fn fail(&mut self, error: Error) {
        self.failure.borrow_mut().get_or_insert(error);
        (self.reader, self.piece, self.taken) = (None, String::new(), 0);
    }

    fn refill(&mut self) -> Result<()> {
        let Some(reader) = &mut self.reader else { return Ok(()) };
        let count =
            reader.take(PIECE).read_to_end(&mut self.raw).map_err(|cause| self.input.failure(&cause))?;
        let is_first = self.meter.done == 0;
        self.meter.advance(count)?;
        let (mut text, used) = self
            .encoding
            .decode(&self.raw)
            .filter(|_| count > 0 || self.raw.is_empty())
            .ok_or_else(not_unicode)?;
        self.raw.drain(..used);
        self.taken = match text.chars().next() {
            Some('\u{feff}') if is_first => 3,
            Some('\n') if self.follows_return => 1,
            _ => 0,
        };
        self.follows_return = text.ends_with('\r');
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        let lines = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte == b'\n').count();
        let bytes = &text.as_bytes()[self.taken..];
        let is_control = |byte: &u8| matches!(byte, 0..=8 | 0x0e..=0x19 | 0x1c..=0x1f);
        // A search that does not stop early can use vectors.
        if bytes.iter().fold(false, |any, byte| any | is_control(byte))
            && let Some(at) = bytes.iter().position(is_control)
        {
            let line = self.lines + lines(&bytes[..at]) + 1;
            return Err(Error::invalid(format!(
                "line {line}: a control character; the file is binary, and of no kind that is read"
            )));
        }
        self.lines += lines(bytes);
        self.piece = text;
        self.reader.take_if(|_| count == 0);
        Ok(())
    }

    /// What comes next; empty at the end.
    pub fn ahead(&mut self) -> &str {
        while self.taken == self.piece.len() && self.reader.is_some() {
            self.refill().unwrap_or_else(|error| self.fail(error));
        }
        &self.piece[self.taken..]
    }
}

impl Read for Decoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buffer).inspect(|&count| self.consume(count))
    }
}

impl BufRead for Decoder<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.taken == self.piece.len() {
            self.ahead();
        }
        Ok(&self.piece.as_bytes()[self.taken..])
    }

    fn consume(&mut self, count: usize) {
        self.taken += count;
    }
}
