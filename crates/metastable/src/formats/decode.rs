//! From the bytes of a file to its text.

use std::borrow::Cow;
use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::error::{Error, Result};
use crate::model::Instance;

fn too_large() -> Error {
    Error::too_large(format!("the file has over {} MB of text", Instance::MOST_BYTES / 1_000_000))
}

fn unzipped(bytes: &[u8]) -> Result<Vec<u8>> {
    let reader = || flate2::read::MultiGzDecoder::new(bytes).take(Instance::MOST_BYTES as u64 + 1);
    let damaged = |cause| Error::invalid(format!("the gzip data is damaged or cut short: {cause}"));
    // The size is measured first, since the header's may lie.
    let size = std::io::copy(&mut reader(), &mut std::io::sink()).map_err(damaged)? as usize;
    if size > Instance::MOST_BYTES {
        return Err(too_large());
    }
    let mut plain = Vec::with_capacity(size);
    reader().read_to_end(&mut plain).map_err(damaged)?;
    Ok(plain)
}

fn from_utf32(bytes: &[u8], read: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, rest) = bytes.as_chunks::<4>();
    units
        .iter()
        .map(|&unit| char::from_u32(read(unit)))
        .collect::<Option<String>>()
        .filter(|_| rest.is_empty())
}

/// The text with `\n` between its lines, and a note if its encoding had to be guessed.
pub(super) fn text(bytes: &[u8]) -> Result<(Cow<'_, str>, Option<String>)> {
    if bytes.starts_with(&[0x1f, 0x8b]) {
        return decoded(&unzipped(bytes)?).map(|(text, note)| (Cow::Owned(text.into_owned()), note));
    }
    if bytes.len() > Instance::MOST_BYTES { Err(too_large()) } else { decoded(bytes) }
}

fn decoded(bytes: &[u8]) -> Result<(Cow<'_, str>, Option<String>)> {
    let head = &bytes[..bytes.len().min(4096)];
    let has_zeros_from =
        |first: usize| 4 * head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() > head.len();
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let encoding = marked.or(has_zeros_from(1).then_some(UTF_16LE)).or(has_zeros_from(0).then_some(UTF_16BE));
    let mut note = None;
    let text = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => from_utf32(rest, u32::from_le_bytes).map(Cow::Owned),
        [0, 0, 0xfe, 0xff, rest @ ..] => from_utf32(rest, u32::from_be_bytes).map(Cow::Owned),
        _ => match encoding.unwrap_or(UTF_8).decode(bytes) {
            (text, _, false) => Some(text),
            _ if encoding.is_some() => None,
            _ => {
                note = Some("the file is not UTF-8, and was read as Windows-1252".into());
                Some(WINDOWS_1252.decode(bytes).0)
            }
        },
    };
    let text = text.ok_or_else(|| Error::invalid("the file is binary, or its Unicode text is damaged"))?;
    let text =
        if text.contains('\r') { Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n")) } else { text };
    match text
        .trim_end_matches(['\u{1a}', '\n'])
        .find(|c: char| c < ' ' && !c.is_whitespace() && c != '\u{1b}')
    {
        Some(at) => {
            let line = text[..at].matches('\n').count() + 1;
            Err(Error::invalid(format!(
                "line {line}: a control character; the file must be text, plain or gzipped"
            )))
        }
        None => Ok((text, note)),
    }
}
