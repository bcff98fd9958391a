//! Adjacency matrices: a row and a column for each node, and a mark or a rate where two are linked.
//!
//! A matrix is recognised only by what no edge list has: the same names down the side and along
//! the top, or a square of numbers with nothing on its diagonal.

use std::collections::{HashMap, HashSet};

use super::direction::{read_comments, stated_direction};
use super::links::{end, set_decimal_mark};
use super::rows::{Row, Separator};
use super::sample::Sample;
use crate::NodeId;
use crate::limits::MAX_COLUMNS;
use crate::read::columns::Role;
use crate::read::draft::{Draft, Link};
use crate::read::meaning::names::{Field, Meaning, Rank, of_caption};
use crate::read::meaning::units::{Unit, split_cell};
use crate::read::meaning::words::{listed, words};
use crate::read::number::{self, Marks, is_number};
use crate::read::report::{Fault, WarningKind, quote};
use crate::read::schema::{Column, Owner};

/// What `--columns` calls the cells.
const CELLS: &str = "cells";
const NO_LINK: &str = "- -- – — . · nan inf ∞ n/a na none null false no";
const LINK: &str = "x ✓ ✔ true yes";

fn is_blank(cell: &str) -> bool {
    cell.is_empty()
        || number::read(split_cell(cell).0, None) == Ok(0.0)
        || listed(NO_LINK, &cell.to_lowercase())
}

fn is_mark(cell: &str) -> bool {
    listed(LINK, &cell.to_lowercase())
}

fn is_entry(cell: &str) -> bool {
    is_blank(cell) || is_mark(cell) || is_number(split_cell(cell).0)
}

pub(super) struct Matrix {
    /// The place among the rows of the one with the names, or else of the first.
    top: usize,
    /// The column in which the names along the top start.
    names: Option<usize>,
    /// The column of the names down the side.
    side: Option<usize>,
    /// The column in which the entries start.
    entries: usize,
}

impl Matrix {
    /// A matrix with names along the top and down the side.
    pub(super) fn labelled(sample: &Sample<'_>) -> Option<Self> {
        let head = &sample.head;
        let mut tops =
            (0..head.len().saturating_sub(2)).filter(|_| sample.separator != Separator::Arrows);
        tops.find_map(|top| {
            let (header, body, side) = (&head[top], &head[top + 1..], sample.indent(top + 1));
            // R and aligned text leave out the corner, and then the top is a cell short.
            let cornerless = header.cell(side) == body[0].cell(side);
            let names = side + usize::from(!cornerless);
            let labels = header
                .cells
                .get(names..)
                .filter(|labels| labels.len() > 1)?;
            let corner = header.cell(side);
            // A name that is spelt two ways still makes a matrix, whose reading then points it out.
            let loose: Vec<_> = labels.iter().map(|label| words(label).concat()).collect();
            let place = |row: &Row<'_>| {
                let (name, exact) = (
                    words(row.cell(side)).concat(),
                    labels.iter().position(|label| label == row.cell(side)),
                );
                exact.or_else(|| loose.iter().position(|label| *label == name))
            };
            let named = body
                .iter()
                .filter(|row| !row.cell(side).is_empty() && place(row).is_some());
            let is_matrix = 2 * named.clone().count() > body.len().max(2)
                && body.len() <= labels.len() + 2
                && (top == sample.first || !is_number(corner))
                && body
                    .iter()
                    .any(|row| row.cells.iter().skip(side + 1).all(|cell| is_entry(cell)));
            // These could be links, or the lines of an adjacency list, but for their diagonal.
            let has_numbers = body
                .iter()
                .any(|row| row.cells.iter().skip(side + 1).any(|cell| is_entry(cell)));
            let plain = corner.is_empty()
                || (!cornerless && !is_number(corner) && !is_number(&labels[1]) && has_numbers);
            let hollow = || {
                let mut diagonal = named
                    .clone()
                    .filter_map(|row| Some(row.cell(side + 1 + place(row)?)));
                labels.len() > 2
                    && body.iter().any(|row| row.cells.len() > side + 3)
                    && diagonal.all(is_blank)
            };
            (is_matrix && (plain || hollow())).then_some(Self {
                top,
                names: Some(names),
                side: Some(side),
                entries: side + 1,
            })
        })
    }

    /// A full square of numbers with a zero diagonal, and names on at most one edge.
    pub(super) fn bare(sample: &Sample<'_>) -> Option<Self> {
        let (top, left) = (sample.first, sample.indent(sample.first));
        let shapes = [(None, None), (Some(left), None), (None, Some(left))];
        shapes.into_iter().find_map(|(names, side)| {
            let (start, entries) = (
                top + usize::from(names.is_some()),
                left + usize::from(side.is_some()),
            );
            let size = sample
                .head
                .get(top)?
                .cells
                .len()
                .checked_sub(entries)
                .filter(|&size| size > 2)?;
            let fits = |(place, row): (usize, &Row<'_>)| {
                row.cells.len() == entries + size
                    && row.cells[entries..].iter().all(|cell| is_entry(cell))
                    && number::read(row.cell(entries + place), None) == Ok(0.0)
            };
            let is_square = sample.head[start..].iter().enumerate().all(fits)
                && sample.rows_from(start).take(size + 1).count() == size;
            is_square.then_some(Self {
                top,
                names,
                side,
                entries,
            })
        })
    }

    pub(super) fn read(&self, sample: &Sample<'_>, draft: &mut Draft<'_>) -> Result<(), Fault> {
        let top = &sample.head[self.top];
        read_comments(sample.text, top.at, None, draft)?;
        for title in &sample.head[..self.top] {
            let text = title.cells.join(" ");
            match stated_direction(&text) {
                Some(directed) => draft.directed = directed,
                None => draft.hints.remark(title.at, &text),
            }
        }
        let rows = sample.rows_from(self.top + usize::from(self.names.is_some()));
        let rows: Vec<_> = rows.take(MAX_COLUMNS + 1).collect::<Result<_, _>>()?;
        let nodes = self.nodes(top, &rows, draft)?;
        let entries = self.entries(&nodes, &rows, draft)?;
        let column = self.column(sample, &entries, draft);
        add_links(top.at, &entries, column.as_ref(), draft)
    }

    /// The node of each column.
    fn nodes(
        &self,
        top: &Row<'_>,
        rows: &[Row<'_>],
        draft: &mut Draft<'_>,
    ) -> Result<Vec<NodeId>, Fault> {
        let nodes: Vec<_> = match (self.names, self.side) {
            (Some(names), _) => (names..top.cells.len())
                .map(|column| end(top, column, draft))
                .collect::<Result<_, _>>()?,
            (None, Some(side)) => rows
                .iter()
                .map(|row| end(row, side, draft))
                .collect::<Result<_, _>>()?,
            (None, None) => {
                draft.warnings.add(WarningKind::Layout, top.at, || {
                    "this was read as an adjacency matrix, and its nodes are numbered from 0"
                        .to_owned()
                });
                (0..rows.len())
                    .map(|place| draft.mention(top.at, &place.to_string()))
                    .collect::<Result<_, _>>()?
            }
        };
        match nodes
            .iter()
            .enumerate()
            .find(|&(place, node)| node.index() != place)
        {
            Some((_, &twice)) => Err(Fault::malformed(
                top.at,
                format!("the matrix names {} twice", quote(draft.id(twice))),
            )),
            None => Ok(nodes),
        }
    }

    fn entries<'r>(
        &self,
        nodes: &[NodeId],
        rows: &'r [Row<'_>],
        draft: &mut Draft<'_>,
    ) -> Result<Vec<Entry<'r>>, Fault> {
        let (mut entries, mut seen) = (Vec::new(), vec![false; nodes.len()]);
        for (place, row) in rows.iter().enumerate() {
            let from = match self.side {
                Some(side) => end(row, side, draft)?,
                None => NodeId::new(place),
            };
            let problem = match seen
                .get_mut(from.index())
                .map(|seen| std::mem::replace(seen, true))
            {
                None => Some(
                    "has a row, but no column; spell it as along the top, or start a remark with #",
                ),
                Some(true) => Some("has two rows"),
                _ if row.cells.len() > self.entries + nodes.len() => {
                    Some("has more cells than there are nodes")
                }
                _ => None,
            };
            if let Some(problem) = problem {
                let message = format!("in this matrix, {} {problem}", quote(draft.id(from)));
                return Err(Fault::malformed(row.at, message));
            }
            for (&to, cell) in nodes.iter().zip(row.cells.iter().skip(self.entries)) {
                // People cross out the diagonal.
                if !is_blank(cell) && (to != from || is_number(cell)) {
                    entries.push(Entry {
                        at: row.at,
                        ends: [from, to],
                        cell,
                    });
                }
            }
        }
        if let Some(missing) = seen.iter().position(|seen| !seen) {
            draft.warnings.add(WarningKind::Layout, None, || {
                format!("the matrix has no row for its node number {}", missing + 1)
            });
        }
        match entries.iter().find(|entry| !is_entry(entry.cell)) {
            Some(odd) => Err(Fault::malformed(
                odd.at,
                format!(
                    "a cell of a matrix holds a number, an x or nothing, not {}",
                    quote(odd.cell)
                ),
            )),
            None => Ok(entries),
        }
    }

    /// What the numbers in the cells are, unless they only mark the links.
    fn column(
        &self,
        sample: &Sample<'_>,
        entries: &[Entry<'_>],
        draft: &mut Draft<'_>,
    ) -> Option<Column> {
        let top = &sample.head[self.top];
        let mut column = draft.schema.numbered(Owner::Link, CELLS, None);
        let corner = self
            .side
            .filter(|&side| self.names == Some(side + 1))
            .and_then(|side| of_caption(top.cell(side)));
        let caption = corner
            .into_iter()
            .chain(sample.caption(self.top))
            .min_by_key(|caption| caption.unit.is_none());
        let settings = draft.settings();
        let is_one =
            |entry: &Entry<'_>| is_mark(entry.cell) || number::read(entry.cell, None) == Ok(1.0);
        if column.field() != Field::Rate(Rank::Guess) || settings.columns.is_set(Role::Capacity) {
            let stated = caption.and_then(|caption| caption.unit);
            let is_rate = matches!(column.field(), Field::Rate(_));
            column.meaning.unit = column
                .meaning
                .unit
                .or(stated.filter(|unit| unit.is_rate() == is_rate));
        } else if let Some(caption) = caption {
            column.meaning = caption;
        } else if entries.iter().all(is_one) {
            return None;
        } else {
            column.meaning = Meaning::bare(Field::Rate(Rank::Capacity));
            if settings.unit.is_none()
                && entries
                    .iter()
                    .all(|entry| split_cell(entry.cell).1.is_none())
            {
                draft.warnings.add(WarningKind::Capacity, top.at, || {
                    "the matrix does not say what its numbers are, so they were read as capacities; \
                     to say, use --unit, or --columns capacity=cells or length=cells"
                        .to_owned()
                });
            }
        }
        let size = draft.node_count();
        if column.field() == Field::Length && size > 3 && is_complete(entries, size) {
            draft.warnings.add(WarningKind::Layout, top.at, || {
                "every two nodes have a distance, and so count as linked; leave a cell empty where \
                 there is no link, or security is overstated"
                    .to_owned()
            });
        }
        let mut marks = Marks::default();
        entries
            .iter()
            .for_each(|entry| marks.see(entry.at, split_cell(entry.cell).0));
        set_decimal_mark(&mut column, marks, sample, draft);
        Some(column)
    }
}

/// A cell that makes a link.
struct Entry<'r> {
    at: usize,
    /// The nodes of its row and of its column.
    ends: [NodeId; 2],
    cell: &'r str,
}

fn is_complete(entries: &[Entry<'_>], size: usize) -> bool {
    let pairs = entries
        .iter()
        .map(|&Entry { ends: [a, b], .. }| (a.min(b), a.max(b)));
    let pairs: HashSet<_> = pairs.filter(|(a, b)| a != b).collect();
    2 * pairs.len() == size * (size - 1)
}

/// A symmetric or triangular matrix gives two-way links, and any other gives one-way links.
fn add_links(
    at: usize,
    entries: &[Entry<'_>],
    column: Option<&Column>,
    draft: &mut Draft<'_>,
) -> Result<(), Fault> {
    let value = |cell| {
        let (digits, unit) = split_cell(cell);
        let scale = match unit {
            Some(Unit::Bits(scale)) => scale,
            _ => 1.0,
        };
        number::read(digits, column.and_then(|column| column.mark))
            .map_or(1.0, |value| value * scale)
    };
    let values: HashMap<_, _> = entries
        .iter()
        .map(|entry| (entry.ends, value(entry.cell)))
        .collect();
    let mirror = |&Entry {
                      ends: [from, to], ..
                  }: &Entry<'_>| values.get(&[to, from]).copied();
    let odd = entries
        .iter()
        .find(|entry| mirror(entry) != Some(values[&entry.ends]));
    let triangular = entries.iter().all(|entry| entry.ends[0] <= entry.ends[1])
        || entries.iter().all(|entry| entry.ends[0] >= entry.ends[1]);
    let stated = draft.settings().directed.or(draft.directed.then_some(true));
    draft.directed = stated.unwrap_or(odd.is_some() && !triangular);
    if let Some(odd) = odd.filter(|_| stated.is_none()) {
        let [from, to] = odd.ends.map(|end| quote(draft.id(end)));
        let (at, message) = match triangular {
            true => (at, "only half of the matrix is filled in, and its links were read as two-way; if they are one-way, use --directed".to_owned()),
            false => (odd.at, format!("the matrix differs between {from} to {to} and the way back, so each cell was read as a one-way link from its row to its column; see --undirected")),
        };
        draft.warnings.add(WarningKind::Direction, at, || message);
    }
    for entry in entries {
        // Of the two cells of a two-way link, the smaller counts, or else the upper one.
        let [from, to] = entry.ends;
        let yields = |back: f64| (back, to) < (values[&entry.ends], from);
        if !draft.directed && mirror(entry).is_some_and(yields) {
            continue;
        }
        let cells = column
            .filter(|_| !is_mark(entry.cell))
            .map(|column| (column, entry.cell));
        let facts = draft.facts(entry.at, cells.as_slice(), false);
        draft.link(Link {
            at: entry.at,
            ends: entry.ends,
            facts,
            directed: None,
        })?;
    }
    Ok(())
}
