//! Tables: edge lists with or without a header or written with arrows, adjacency matrices and
//! adjacency lists. Spreadsheets come here too, once they are text.
//!
//! They have no grammar that would catch a mistake, so each row must fit the layout exactly.

mod checks;
mod dictionary;
mod direction;
mod header;
mod layout;
mod links;
mod matrix;
mod rows;
mod sample;
mod separator;

use super::columns::Columns;
use super::draft::Draft;
use super::report::Fault;
use checks::{check_names, check_titles};
use header::{Header, Search};
use layout::Layout;
use matrix::Matrix;
use rows::Separator;
use sample::Sample;

pub(super) use links::parse_adjacency_list;

/// What parts the cells of a spreadsheet's text.
pub(super) const SHEET_SEPARATOR: char = ',';

enum Shape<'t> {
    List(Option<Header<'t>>),
    Matrix(Matrix),
}

impl<'t> Shape<'t> {
    fn of(search: &Search<'_, 't>) -> Result<Self, Fault> {
        // A matrix may have nodes called source and target, but a header may stand over numbers.
        // The first row and column of a symmetric matrix agree as names would, so it is tried bare first.
        let bare = Matrix::bare(search.sample);
        if let Some(matrix) = Matrix::labelled(search.sample).filter(|_| bare.is_none()) {
            return Ok(Self::Matrix(matrix));
        }
        let header = search.header()?;
        let is_sure = header
            .as_ref()
            .is_some_and(|header| !header.doubtful && header.row.cells.len() <= 3);
        let bare = bare.filter(|_| !is_sure);
        Ok(bare.map_or(Self::List(header), Self::Matrix))
    }
}

pub(super) fn parse(text: &str, draft: &mut Draft<'_>) -> Result<(), Fault> {
    let separator = separator::detect(text, &draft.settings().columns);
    read(&Sample::new(text, separator, None), draft)
}

pub(super) fn parse_sheet(text: &str, name: &str, draft: &mut Draft<'_>) -> Result<(), Fault> {
    draft.hints.remark(0, name);
    read(&sample_sheet(text, name), draft)
}

/// Whether a sheet has a header that names two ends, or a matrix.
pub(super) fn is_table_of_links(text: &str, name: &str, chosen: &Columns) -> bool {
    let sample = &sample_sheet(text, name);
    match Shape::of(&Search { sample, chosen }) {
        Ok(Shape::List(header)) => header.is_some_and(|header| !header.doubtful),
        shape => shape.is_ok(),
    }
}

fn sample_sheet<'t>(text: &'t str, name: &'t str) -> Sample<'t> {
    Sample::new(text, Separator::Char(SHEET_SEPARATOR), Some(name))
}

fn read(sample: &Sample<'_>, draft: &mut Draft<'_>) -> Result<(), Fault> {
    let chosen = &draft.settings().columns;
    let search = Search { sample, chosen };
    let header = match Shape::of(&search)? {
        Shape::Matrix(matrix) => return matrix.read(sample, draft),
        Shape::List(header) => header,
    };
    let mut layout = Layout::new(sample, header, draft)?;
    let first_link = layout.rows.clone().next().and_then(Result::ok);
    let first_link = first_link.map_or(sample.text.len(), |row| row.at);
    let header_at = layout.header.as_ref().map(|header| header.at);
    direction::read_comments(sample.text, first_link, header_at, draft)?;
    links::find_decimal_marks(&mut layout, sample, draft);
    let repeats_header = layout.header_repeats(&search);
    for row in layout.rows.clone() {
        let row = row?;
        if layout.separator == Separator::Arrows {
            links::read_arrows(&row, draft)?;
        } else if !repeats_header(&row) {
            links::read_row(row, &layout, draft)?;
        }
    }
    check_titles(&layout, draft)?;
    check_names(&layout, draft)
}
