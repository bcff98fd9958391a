//! Measuring a spreadsheet before the library opens it.
//!
//! A few kilobytes can unpack to gigabytes, or ask for one cell to be repeated a million times, and
//! the library would do as they ask. The sizes that an archive declares may lie, so each part is
//! really unpacked, up to the limit.

use std::io::{Cursor, Read};

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::limits::{MAX_ARCHIVE_PARTS, MAX_SHEET_CELLS, MAX_UNPACKED_BYTES};
use crate::read::foreign;
use crate::read::format::Format;
use crate::read::report::{ErrorKind, ReadError};

pub(super) fn damaged(error: impl ToString) -> ReadError {
    let cause: String = error.to_string().chars().take(200).collect();
    let message = format!("this spreadsheet or archive is damaged or cut short: {cause}");
    ReadError::new(ErrorKind::Malformed, message)
}

pub(super) fn check_unpacked(bytes: usize) -> Result<(), ReadError> {
    let limit = format_args!("{} MiB when unpacked", MAX_UNPACKED_BYTES >> 20);
    check(bytes <= MAX_UNPACKED_BYTES, limit)
}

fn check_cells(cells: usize) -> Result<(), ReadError> {
    check(
        cells <= MAX_SHEET_CELLS,
        format_args!("{MAX_SHEET_CELLS} cells"),
    )
}

fn check(holds: bool, limit: std::fmt::Arguments<'_>) -> Result<(), ReadError> {
    holds.then_some(()).ok_or_else(|| {
        let message =
            format!("the spreadsheet has more than the limit of {limit}; save its links as CSV");
        ReadError::new(ErrorKind::Limit, message)
    })
}

fn count(bytes: &[u8], pattern: &[u8]) -> usize {
    bytes
        .windows(pattern.len())
        .filter(|window| *window == pattern)
        .count()
}

/// The kind of spreadsheet in a zip archive, if it is within the limits.
pub(super) fn examine(bytes: &[u8]) -> Result<Format, ReadError> {
    // The list of parts is held in memory as soon as the archive is opened.
    let parts = count(bytes, b"PK\x01\x02");
    check(
        parts <= MAX_ARCHIVE_PARTS,
        format_args!("{MAX_ARCHIVE_PARTS} parts"),
    )?;
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut names, mut unpacked, mut is_ods) = (Vec::new(), 0, false);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw()).into_owned();
        let mut content = Vec::new();
        let room = (MAX_UNPACKED_BYTES - unpacked + 1) as u64;
        part.take(room).read_to_end(&mut content).map_err(damaged)?;
        unpacked += content.len();
        check_unpacked(unpacked)?;
        match name.to_ascii_lowercase() {
            name if name == "mimetype" => is_ods = count(&content, b"opendocument.spreadsheet") > 0,
            name if name.ends_with("content.xml") => measure_ods(&content)?,
            // A text takes four tags.
            name if name.ends_with("sharedstrings.xml") => check_cells(count(&content, b"<") / 4)?,
            name if name.ends_with("styles.xml") => {
                // Each cell format gets a copy of the font and the number format that it names.
                let longest = content.split(|&byte| byte == b'<').map(<[u8]>::len).max();
                let formats = count(&content, b"<");
                check_unpacked(formats.saturating_mul(longest.unwrap_or(0).max(256)) / 4)?;
            }
            _ => {}
        }
        names.push(name);
    }
    if is_ods {
        return Ok(Format::Ods);
    }
    if names
        .iter()
        .any(|name| name.to_ascii_lowercase().ends_with("workbook.xml"))
    {
        return Ok(Format::Xlsx);
    }
    foreign::check_parts(&names)?;
    Err(foreign::refusal(
        "a zip archive that is no spreadsheet",
        "unpack it first",
    ))
}

/// How much of an ods sheet is in use. Rows and cells may say that they are repeated, and the empty
/// ones at the end usually are, a million times over.
#[derive(Default)]
struct Extent {
    rows: usize,
    row_repeats: usize,
    columns: usize,
    /// How many copies are made of the current cell.
    copies: usize,
    used_rows: usize,
    used_columns: usize,
}

fn measure_ods(content: &[u8]) -> Result<(), ReadError> {
    let mut reader = Reader::from_reader(content);
    reader.config_mut().expand_empty_elements = true;
    let (mut sheet, mut earlier_cells, mut bytes) = (Extent::default(), 0usize, 0usize);
    loop {
        let before = reader.buffer_position();
        let event = reader.read_event().map_err(damaged)?;
        let mut length = (reader.buffer_position() - before) as usize;
        match &event {
            Event::Eof => return Ok(()),
            Event::Start(tag) => match tag.name().0 {
                "table:table-row" => {
                    sheet.row_repeats = number(tag, "table:number-rows-repeated");
                    sheet.rows = sheet.rows.saturating_add(sheet.row_repeats);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let repeats = number(tag, "table:number-columns-repeated");
                    sheet.columns = sheet.columns.saturating_add(repeats);
                    let mut keys = tag.attributes().flatten().map(|attribute| attribute.key.0);
                    if keys.any(|key| key.contains("value") || key == "table:formula") {
                        sheet.copies = sheet.copies.max(repeats.saturating_mul(sheet.row_repeats));
                        sheet.used_rows = sheet.rows;
                        sheet.used_columns = sheet.used_columns.max(sheet.columns);
                    }
                }
                "text:s" => length = length.saturating_add(number(tag, "text:c")),
                _ => {}
            },
            Event::End(tag) => match tag.name().0 {
                "table:table-cell" | "table:covered-table-cell" => sheet.copies = 0,
                "table:table-row" => sheet.columns = 0,
                "table:table" => earlier_cells += std::mem::take(&mut sheet).cells(),
                _ => {}
            },
            _ => {}
        }
        check_cells(earlier_cells.saturating_add(sheet.cells()))?;
        bytes = bytes.saturating_add(length.saturating_mul(sheet.copies));
        check_unpacked(bytes)?;
    }
}

impl Extent {
    fn cells(&self) -> usize {
        self.used_rows.max(1).saturating_mul(self.used_columns)
    }
}

/// A count of repeats, which is 1 unless it is stated. One that cannot be read here is too many.
fn number(tag: &BytesStart<'_>, name: &str) -> usize {
    match tag.try_get_attribute(name) {
        Ok(None) => 1,
        Ok(Some(attribute)) => attribute.value.parse().unwrap_or(usize::MAX).max(1),
        Err(_) => usize::MAX,
    }
}
