//! Spreadsheets. A sheet is written out as CSV, a line for each row, and then read like any table.
//!
//! Only values are read. Colours, strike-through and hidden rows mean nothing here.

mod archive;

use std::io::Cursor;

use calamine::{Data, DataRef, Ods, Reader, Sheet, SheetType, SheetVisible, Xlsx};

use super::columns::Columns;
use super::edge_list::{SHEET_SEPARATOR, is_table_of_links};
use super::format::Format;
use super::number::is_ambiguous;
use super::report::{ErrorKind, ReadError, quote, quote_all};
use crate::limits::{MAX_COLUMNS, MAX_SHEETS};
use archive::{check_unpacked, damaged};

pub(super) fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// The sheet that holds the map.
pub(super) struct Chosen {
    pub(super) format: Format,
    pub(super) name: String,
    pub(super) text: String,
    /// The other sheets that might have been meant.
    pub(super) rivals: Vec<String>,
}

/// Takes the sheet that is `wanted`, by its name or its number. Otherwise it takes the first visible
/// one that looks like a table of links, or failing that the first with anything in it.
pub(super) fn choose(
    bytes: &[u8],
    wanted: Option<&str>,
    columns: &Columns,
) -> Result<Chosen, ReadError> {
    let format = archive::examine(bytes)?;
    let mut book = match format {
        Format::Ods => Book::Ods(Box::new(Ods::new(Cursor::new(bytes)).map_err(damaged)?)),
        _ => Book::Xlsx(Box::new(Xlsx::new(Cursor::new(bytes)).map_err(damaged)?)),
    };
    let sheets = book.sheets();
    let names = match wanted {
        Some(wanted) => vec![named(&sheets, wanted)?],
        None => {
            let visible = sheets
                .iter()
                .filter(|sheet| sheet.visible == SheetVisible::Visible);
            visible.map(|sheet| sheet.name.as_str()).collect()
        }
    };
    // Many sheets may name the same part, which is then unpacked for each.
    if names.len() > MAX_SHEETS {
        let message =
            format!("the spreadsheet has more than {MAX_SHEETS} sheets; name one with --sheet");
        return Err(ReadError::new(ErrorKind::Limit, message));
    }
    let (mut filled, mut written) = (Vec::new(), 0);
    for name in names {
        let text = book
            .text(name, written)
            .map_err(|error| error.in_sheet(name))?;
        written += text.len();
        if !text.is_empty() {
            filled.push((
                is_table_of_links(&text, name, columns),
                name.to_owned(),
                text,
            ));
        }
    }
    let any_table = filled.iter().any(|&(is_table, ..)| is_table);
    let mut likely = filled
        .into_iter()
        .filter(|&(is_table, ..)| is_table == any_table);
    let (_, name, text) = likely.next().ok_or_else(|| {
        let all = quote_all(&sheets.iter().map(|sheet| &sheet.name).collect::<Vec<_>>());
        let message = format!("the sheet is empty; --sheet chooses among {all}");
        ReadError::new(ErrorKind::Malformed, message)
    })?;
    Ok(Chosen {
        format,
        name,
        text,
        rivals: likely.map(|(_, name, _)| name).collect(),
    })
}

fn named<'s>(sheets: &'s [Sheet], wanted: &str) -> Result<&'s str, ReadError> {
    let names: Vec<_> = sheets.iter().map(|sheet| sheet.name.as_str()).collect();
    let fold = |name: &str| name.trim().to_lowercase();
    let by_name = names.iter().find(|name| fold(name) == fold(wanted));
    let by_number = || names.get(wanted.trim().parse::<usize>().ok()?.checked_sub(1)?);
    by_name.or_else(by_number).copied().ok_or_else(|| {
        let message = format!(
            "there is no sheet {}; there are {}",
            quote(wanted),
            quote_all(&names)
        );
        ReadError::new(ErrorKind::Malformed, message)
    })
}

enum Book<'b> {
    Xlsx(Box<Xlsx<Cursor<&'b [u8]>>>),
    Ods(Box<Ods<Cursor<&'b [u8]>>>),
}

impl Book<'_> {
    /// Those with cells, and not the charts.
    fn sheets(&self) -> Vec<Sheet> {
        let all = match self {
            Self::Xlsx(book) => book.sheets_metadata(),
            Self::Ods(book) => book.sheets_metadata(),
        };
        all.iter()
            .filter(|sheet| sheet.typ == SheetType::WorkSheet)
            .cloned()
            .collect()
    }

    /// A sheet as CSV. `written` bytes of the limit are already spent on other sheets.
    fn text(&mut self, name: &str, written: usize) -> Result<String, ReadError> {
        let mut csv = Csv {
            written,
            ..Csv::default()
        };
        match self {
            // Cell by cell, since a whole range would fill all the space up to its farthest cell.
            Self::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)? {
                    let (row, column) = cell.get_position();
                    let value: &DataRef<'_> = cell.get_value();
                    csv.put((row as usize, column as usize), &value.clone().into())?;
                }
            }
            Self::Ods(book) => {
                let range = book.worksheet_range(name).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    csv.put((top as usize + row, left as usize + column), value)?;
                }
            }
        }
        Ok(csv.text)
    }
}

#[derive(Default)]
struct Csv {
    text: String,
    written: usize,
    /// The row and the column of the last cell.
    last: Option<(usize, usize)>,
}

impl Csv {
    fn put(&mut self, (row, column): (usize, usize), value: &Data) -> Result<(), ReadError> {
        let text = match value {
            // A fourth decimal keeps 1.234 from being taken for 1234 among decimal commas.
            Data::Float(number) if is_ambiguous(&number.to_string()) => format!("{number}0"),
            // A rate that was turned into a date must not pass for the number behind the date.
            Data::DateTime(date) => {
                let (year, month, day, ..) = date.to_ymd_hms_milli();
                format!("{year}-{month:02}-{day:02}")
            }
            other => other.to_string(),
        };
        if text.trim().is_empty() {
            return Ok(());
        }
        if column >= MAX_COLUMNS {
            let message = format!("this row has more than the limit of {MAX_COLUMNS} columns");
            return Err(ReadError::new(ErrorKind::Limit, message).on_line(row + 1));
        }
        if self.last >= Some((row, column)) {
            return Err(damaged("its cells are out of order"));
        }
        let (last_row, last_column) = self.last.unwrap_or_default();
        let starts_row = self.last.is_none() || row > last_row;
        let gap = if starts_row {
            column
        } else {
            column - last_column
        };
        check_unpacked(self.written + self.text.len() + (row - last_row) + gap + text.len())?;
        self.text.extend(std::iter::repeat_n('\n', row - last_row));
        // The mark of a remark stays outside the quotes. `#1` and `#N/A` are none.
        let remark = text
            .strip_prefix('#')
            .filter(|rest| starts_row && (rest.is_empty() || rest.starts_with(' ')));
        self.text.extend(remark.map(|_| '#'));
        self.text.extend(std::iter::repeat_n(SHEET_SEPARATOR, gap));
        let cell = remark
            .unwrap_or(&text)
            .replace('"', "\"\"")
            .replace(['\n', '\r'], " ");
        self.text.extend(["\"", &cell, "\""]);
        self.last = Some((row, column));
        Ok(())
    }
}
