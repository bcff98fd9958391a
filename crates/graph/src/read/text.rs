//! From bytes to text: the one place that knows about encodings and line ends.

use std::str::FromStr;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::foreign;
use super::report::{ErrorKind, ReadError, Warning, WarningKind, line_at, quote};
use crate::limits::MAX_FILE_BYTES;

type Charset = &'static encoding_rs::Encoding;

/// How much of a file the guesses look at.
const SAMPLE_BYTES: usize = 1 << 16;

/// A text encoding. It parses from any name that web browsers know, such as `utf-16le`, `latin1`,
/// `windows-1250` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(Charset);

impl FromStr for Encoding {
    type Err = ReadError;

    fn from_str(name: &str) -> Result<Self, ReadError> {
        encoding_rs::Encoding::for_label_no_replacement(name.as_bytes())
            .map(Self)
            .ok_or_else(|| {
                let message = format!(
                    "{} is not an encoding; try utf-8 or windows-1252",
                    quote(name)
                );
                ReadError::new(ErrorKind::Encoding, message)
            })
    }
}

/// Decodes a text file, and turns every kind of line end into `\n`.
///
/// The first of these that applies decides: a byte-order mark, `encoding`, the zero bytes of
/// UTF-16, valid UTF-8, an XML declaration. Otherwise the code page is guessed, and the warning
/// says so.
///
/// # Errors
/// If the bytes are not text, mix encodings, or number more than [`MAX_FILE_BYTES`].
pub fn decode_text(
    bytes: &[u8],
    encoding: Option<Encoding>,
) -> Result<(String, Option<Warning>), ReadError> {
    check_size(bytes.len() as u64)?;
    refuse_binary(bytes, encoding.is_some())?;
    if let Some((charset, mark)) = encoding_rs::Encoding::for_bom(bytes) {
        return Ok((decode(&bytes[mark..], charset)?, None));
    }
    let known = encoding
        .map(|Encoding(charset)| charset)
        .or_else(|| unmarked_utf16(bytes))
        .or_else(|| str::from_utf8(bytes).is_ok().then_some(UTF_8))
        .or_else(|| declared_in_xml(bytes));
    if let Some(charset) = known {
        return Ok((decode(bytes, charset)?, None));
    }
    let charset = guess_code_page(bytes);
    let text = decode(bytes, charset)?;
    let (index, line) = text
        .lines()
        .enumerate()
        .find(|(_, line)| !line.is_ascii())
        .unwrap_or_default();
    let example = line
        .split([' ', '\t', ',', ';', '"', '<', '>'])
        .find(|word| !word.is_ascii());
    let message = format!(
        "the file is not UTF-8 and was read as {}, giving {}; if that is wrong, name its encoding \
         or save it as UTF-8",
        charset.name(),
        quote(example.unwrap_or(line)),
    );
    let warning = Warning {
        kind: WarningKind::Encoding,
        sheet: None,
        line: Some(index + 1),
        message,
    };
    Ok((text, Some(warning)))
}

pub(super) fn check_size(bytes: u64) -> Result<(), ReadError> {
    if bytes > MAX_FILE_BYTES as u64 {
        let message = format!(
            "the file is larger than the limit of {} MiB",
            MAX_FILE_BYTES >> 20
        );
        return Err(ReadError::new(ErrorKind::Limit, message));
    }
    Ok(())
}

fn refuse_binary(bytes: &[u8], said_to_be_text: bool) -> Result<(), ReadError> {
    foreign::check_bytes(bytes)?;
    let (kind, message) = match bytes {
        [b'P', b'K', 3, 4, ..] => (
            ErrorKind::Unsupported,
            "this is a spreadsheet or an archive, not text",
        ),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => (
            ErrorKind::Encoding,
            "this file is in UTF-32; save it as UTF-8",
        ),
        _ if !said_to_be_text && is_binary(bytes) => (
            ErrorKind::Unsupported,
            "this is not text, nor any format that is known; list its links in a CSV file",
        ),
        _ => return Ok(()),
    };
    Err(ReadError::new(kind, message))
}

/// Text has next to no control characters, except that UTF-16 uses their bytes for letters.
fn is_binary(bytes: &[u8]) -> bool {
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let controls = sample
        .iter()
        .filter(|byte| matches!(byte, 1..=8 | 14..=25))
        .count();
    controls > 8
        && controls * 20 > sample.len()
        && encoding_rs::Encoding::for_bom(bytes).is_none()
        && unmarked_utf16(bytes).is_none()
}

fn decode(bytes: &[u8], charset: Charset) -> Result<String, ReadError> {
    let (text, damaged) = charset.decode_without_bom_handling(bytes);
    // DOS tools end a file with Ctrl-Z, and a file saved twice can keep two marks.
    let text = text
        .trim_end_matches('\u{1a}')
        .trim_start_matches('\u{feff}');
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    if damaged {
        let at = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
        let message = format!(
            "these bytes are not valid {}: the file is damaged, mixes encodings or uses another; \
             name its encoding or save it as UTF-8",
            charset.name()
        );
        return Err(
            ReadError::new(ErrorKind::Encoding, message).on_line(line_at(text.as_bytes(), at))
        );
    }
    Ok(text)
}

/// Maps are largely ASCII, which in UTF-16 makes every other byte zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<Charset> {
    let units = bytes[..bytes.len().min(SAMPLE_BYTES)].as_chunks::<2>().0;
    let ascii = |high: usize| {
        units
            .iter()
            .filter(|unit| unit[high] == 0 && unit[1 - high] != 0)
            .count()
    };
    let (little, big) = (ascii(1), ascii(0));
    let common = little.max(big) * 4 > units.len() && little.max(big) > 4 * little.min(big);
    common.then_some(if little > big { UTF_16LE } else { UTF_16BE })
}

/// The legacy encoding that an XML declaration names. Editors leave a claim of Unicode in place
/// when they save in a code page, so that claim is not taken.
fn declared_in_xml(bytes: &[u8]) -> Option<Charset> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]);
    let declaration = start
        .trim_start()
        .strip_prefix("<?xml")?
        .split_once("?>")?
        .0;
    let name = declaration
        .split_once("encoding")?
        .1
        .split(['"', '\''])
        .nth(1)?;
    let Encoding(charset) = name.parse().ok()?;
    (charset.output_encoding() != UTF_8).then_some(charset)
}

/// Gives UTF-8, which will then fail, for a file that is partly UTF-8: in any one encoding, a name
/// written both ways would become two nodes.
fn guess_code_page(bytes: &[u8]) -> Charset {
    let first = encoding_rs::Encoding::ascii_valid_up_to(bytes).saturating_sub(16);
    let sample = &bytes[first..bytes.len().min(first + SAMPLE_BYTES)];
    // A few place names are too little for the detector to tell Western code pages apart.
    let western = sample
        .split(u8::is_ascii)
        .all(|run| run.len() <= 2 && run.iter().all(|&byte| byte >= 0xc0));
    let charset = if western {
        WINDOWS_1252
    } else {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(sample, first + sample.len() == bytes.len());
        detector.guess(None, Utf8Detection::Deny)
    };
    let (mut unicode, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        unicode += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    // Other scripts' code pages form some valid UTF-8 by chance.
    if unicode >= stray || (unicode > 0 && charset == WINDOWS_1252) {
        UTF_8
    } else {
        charset
    }
}

/// Where the string that `text` opens with `"` closes, if a backslash escapes a quote.
pub(super) fn closing_quote(text: &str) -> Option<usize> {
    let mut escaped = false;
    let close = text[1..].find(|c| {
        let closes = c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        closes
    });
    close.map(|close| close + 1)
}
