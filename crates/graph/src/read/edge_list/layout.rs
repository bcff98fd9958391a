//! Where things stand in an edge list: its titles, its first link, and what each column holds.

use std::cell::OnceCell;

use super::header::{Header, Search, chosen_number, is_attribute};
use super::rows::{Row, Rows, Separator};
use super::sample::Sample;
use crate::read::columns::{Columns, Role};
use crate::read::draft::Draft;
use crate::read::meaning::names::{Field, Meaning, Rank};
use crate::read::meaning::units::Unit;
use crate::read::number::is_number;
use crate::read::report::{Fault, WarningKind, quote};
use crate::read::schema::{Column, Owner};

pub(super) struct Layout<'t> {
    pub(super) separator: Separator,
    pub(super) ends: [usize; 2],
    /// One for each cell that a row may have.
    pub(super) columns: Vec<Column>,
    /// The column that is read only because it comes third in a list without a header.
    pub(super) third: Option<usize>,
    pub(super) header: Option<Row<'t>>,
    /// The rows above the header or the first link.
    pub(super) titles: Vec<Row<'t>>,
    /// From the first link on.
    pub(super) rows: Rows<'t>,
}

impl<'t> Layout<'t> {
    pub(super) fn new(
        sample: &Sample<'t>,
        header: Option<Header<'t>>,
        draft: &mut Draft<'_>,
    ) -> Result<Self, Fault> {
        let top = header
            .as_ref()
            .and_then(|header| header.index)
            .unwrap_or(sample.first);
        let left = sample.indent(top);
        let mut layout = Self {
            separator: sample.separator,
            ends: header
                .as_ref()
                .map_or([left, left + 1], |header| header.ends),
            columns: Vec::new(),
            third: None,
            header: None,
            titles: sample.head[..top].to_vec(),
            rows: sample.rows_from(top),
        };
        let chosen = &draft.settings().columns;
        for (end, role) in layout.ends.iter_mut().zip([Role::From, Role::To]) {
            *end = chosen_number(chosen, role).unwrap_or(*end);
        }
        let caption = sample.caption(top);
        match header {
            Some(header) => {
                // Only a caption as plain as `Rates in kbit/s` is believed without a warning.
                draft.state_unit(caption.filter(|caption| caption.usual).and_then(|c| c.unit));
                layout.read_header(header, draft)?;
            }
            None if sample.separator == Separator::Arrows => {}
            None => layout.do_without_header(sample, caption, draft)?,
        }
        for end in layout.ends {
            if let Some(column) = layout.columns.get_mut(end) {
                column.meaning.field = Field::Other;
            }
        }
        Ok(layout)
    }

    fn read_header(&mut self, header: Header<'t>, draft: &mut Draft<'_>) -> Result<(), Fault> {
        let chosen = &draft.settings().columns;
        let settled = chosen.is_set(Role::From) || chosen.is_set(Role::To);
        if let Some(doubt) = header.doubt().filter(|_| !settled) {
            draft
                .warnings
                .add(WarningKind::Layout, header.row.at, || doubt);
        }
        let names = header.row.names();
        for (end, what) in header.ends.into_iter().zip(["source", "target"]) {
            let twin = (0..names.len()).find(|&other| other != end && names[other] == names[end]);
            if let Some(twin) = twin.filter(|_| !settled) {
                let (a, b) = (end.min(twin) + 1, end.max(twin) + 1);
                let message = format!("columns {a} and {b} could both be the {what}; rename one");
                return Err(Fault::malformed(header.row.at, message));
            }
        }
        if header.index.is_some() {
            self.rows.next();
        }
        let units = self.row_of_units();
        let mut row = header.row.clone();
        if self.separator == Separator::Spaces && self.ends.iter().all(|&end| end < 2) {
            row = row.with_units_attached();
        }
        for (index, name) in row.cells.iter().enumerate() {
            let name = match units.cell(index) {
                "" | "-" => name.to_string(),
                unit => format!("{name} ({unit})"),
            };
            let column = draft.schema.numbered(Owner::Link, &name, Some(index + 1));
            draft.expect_rates(row.at, &column);
            self.columns.push(column);
        }
        self.header = Some(header.row);
        Ok(())
    }

    /// Takes the next row, if it holds nothing but the units of the columns above it.
    fn row_of_units(&mut self) -> Row<'t> {
        let mut rest = self.rows.clone();
        let is_units = |row: &Row<'_>| {
            self.ends.iter().all(|&end| row.cell(end).is_empty())
                && row
                    .cells
                    .iter()
                    .any(|cell| cell == "-" || Unit::parse(cell).is_some())
                && !row.cells.iter().any(|cell| is_number(cell))
        };
        let units = rest.next().and_then(Result::ok).filter(is_units);
        units.inspect(|_| self.rows = rest).unwrap_or_default()
    }

    fn do_without_header(
        &mut self,
        sample: &Sample<'t>,
        caption: Option<Meaning>,
        draft: &mut Draft<'_>,
    ) -> Result<(), Fault> {
        let chosen = &draft.settings().columns;
        let (third, left_open) = (
            sample.indent(sample.first) + 2,
            *chosen == Columns::default(),
        );
        let widest = sample.head.iter().map(|row| row.cells.len()).max();
        let width = widest.filter(|_| !left_open).unwrap_or(0).max(third + 1);
        for number in 1..=width {
            let column =
                draft
                    .schema
                    .numbered(Owner::Link, &format!("column {number}"), Some(number));
            self.columns.push(column);
        }
        // The name `column 3` means nothing, and so ranks as a guess unless it was chosen.
        if self.columns[third].field() == Field::Rate(Rank::Guess)
            && self.ends == [third - 2, third - 1]
        {
            self.columns[third].meaning =
                caption.unwrap_or(Meaning::bare(Field::Rate(Rank::Capacity)));
            self.third = Some(third);
        }
        let Some(first) = sample.head.get(sample.first) else {
            return Ok(());
        };
        let [from, to] = self.ends.map(|end| first.cell(end));
        let over_numbers = |column| {
            sample
                .head
                .get(sample.first + 1)
                .is_some_and(|row| is_number(row.cell(column)))
        };
        let heads =
            |column: usize| is_attribute(first.cell(column), chosen) && over_numbers(column);
        if (0..first.cells.len()).any(heads) && !sample.recurs(first, self.ends[0]) {
            return Err(Fault::malformed(
                first.at,
                "this header does not name both ends of a link; name them with --columns \
                 from=NAME,to=NAME, or call those columns source and target",
            ));
        }
        if !self.ends.iter().any(|&end| sample.recurs(first, end))
            && sample.others(first).nth(1).is_some()
        {
            draft.warnings.add(WarningKind::Layout, first.at, || {
                format!(
                    "{} and {} appear nowhere else, but were read as a link; if they are a header, \
                     name them with --columns from=NAME,to=NAME, and start a title with #",
                    quote(from),
                    quote(to)
                )
            });
        }
        Ok(())
    }

    /// Tells the repeats of the header, which files joined end to end have, from links.
    pub(super) fn header_repeats(&self, search: &Search<'_, '_>) -> impl Fn(&Row<'_>) -> bool {
        let ends = self.ends;
        let (exact, any_case) = (OnceCell::new(), OnceCell::new());
        move |row| match &self.header {
            Some(header) if row.cells == header.cells => {
                !exact.get_or_init(|| search.could_be_link(header, ends))
            }
            Some(header) if row.same_but_for_case(header) => !any_case.get_or_init(|| {
                let is_word = |cell: &str| {
                    ends.iter()
                        .any(|&end| cell.eq_ignore_ascii_case(header.cell(end)))
                };
                let mut links = search
                    .sample
                    .others(header)
                    .filter(|other| !other.same_but_for_case(header));
                links.any(|link| ends.iter().any(|&end| is_word(link.cell(end))))
            }),
            _ => false,
        }
    }
}
