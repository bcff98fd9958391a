//! The attributes of one node or link, in a format that gives them one at a time.

use std::rc::Rc;

use super::meaning::names::{Field, Rank};
use super::meaning::values::boolean;
use super::report::{Fault, quote};
use super::schema::Column;
use crate::limits::MAX_NAME_BYTES;
use crate::spelling::{tidy, trim};

/// Defaults are copied to every link, so their number must be small. Guesses and remarks get
/// only half of the room.
const ROOM: usize = 64;

/// Whether a node or link has only one of these, whatever it is called.
fn is_single(field: Field) -> bool {
    use Field::{Directed, Id, Label, Latitude, Longitude, Name, Pos, Source, Target, X, Y};
    [
        Id, Label, Name, Longitude, Latitude, X, Y, Pos, Source, Target, Directed,
    ]
    .contains(&field)
}

/// Whether a value under one takes the place of a value under the other.
fn same(a: &Column, b: &Column) -> bool {
    a.field() == b.field() && (is_single(a.field()) || a.local == b.local)
}

#[derive(Clone, Debug, Default)]
pub(super) struct Fields(Vec<(Rc<Column>, Rc<str>)>);

impl Fields {
    /// Records a value, unless it is blank. Two different values for something that shapes the
    /// network are an error; of two labels or coordinates the first stands.
    pub(super) fn add(&mut self, at: usize, column: Rc<Column>, value: &str) -> Result<(), Fault> {
        let (field, usual) = (column.field(), column.meaning.usual);
        match self.0.iter().find(|(known, _)| known.field() == field) {
            _ if trim(value).is_empty() => {}
            _ if !is_single(field) => self.push(column, value),
            Some((known, _)) if known.meaning.usual && !usual => {}
            Some((known, old)) if known.meaning.usual == usual => {
                let shapes = matches!(
                    field,
                    Field::Id | Field::Source | Field::Target | Field::Directed
                );
                if shapes && **old != *tidy(value) {
                    let [name, old, value] = [&*column.name, old, value].map(quote);
                    let message = format!("{name} is given twice, as {old} and as {value}");
                    return Err(Fault::malformed(at, message));
                }
            }
            _ => self.replace(column, value),
        }
        Ok(())
    }

    /// Overwrites a value. A blank one clears it.
    pub(super) fn replace(&mut self, column: Rc<Column>, value: &str) {
        self.0.retain(|(known, _)| !same(known, &column));
        self.push(column, value);
    }

    fn has_room(&self, field: Field) -> bool {
        match field {
            Field::Other => false,
            Field::Rate(rank) if rank <= Rank::NearlyChosen => self.0.len() < 2 * ROOM,
            Field::Rate(Rank::Capacity) | Field::Status => self.0.len() < 2 * ROOM,
            Field::Rate(Rank::Guess | Rank::Unlikely) | Field::Remark => self.0.len() < ROOM / 2,
            _ => is_single(field) || self.0.len() < ROOM,
        }
    }

    fn push(&mut self, column: Rc<Column>, value: &str) {
        if !self.has_room(column.field()) {
            return;
        }
        let value = tidy(value);
        // What is kept of an overlong name is still refused.
        let kept = &value[..value.ceil_char_boundary(MAX_NAME_BYTES + 1)];
        if !kept.is_empty() {
            self.0.push((column, kept.into()));
        }
    }

    /// Takes from `defaults` each attribute that has no value here.
    pub(super) fn inherit(&mut self, defaults: &Self) {
        let own = self.0.len();
        for (column, value) in &defaults.0 {
            let is_new = !self.0[..own].iter().any(|(known, _)| same(known, column));
            if is_new && self.has_room(column.field()) {
                self.0.push((Rc::clone(column), Rc::clone(value)));
            }
        }
    }

    pub(super) fn cells(&self) -> Vec<(&Column, &str)> {
        self.0
            .iter()
            .map(|(column, value)| (&**column, &**value))
            .collect()
    }

    pub(super) fn get(&self, field: Field) -> Option<&str> {
        self.0
            .iter()
            .find(|(column, _)| column.field() == field)
            .map(|(_, value)| &**value)
    }

    pub(super) fn label(&self) -> Option<&str> {
        self.get(Field::Label).or_else(|| self.get(Field::Name))
    }

    /// The text of the two coordinates, geographic ones for preference.
    pub(super) fn coordinates(&self) -> Option<(&str, &str)> {
        let pair = |x, y| self.get(x).zip(self.get(y));
        pair(Field::Longitude, Field::Latitude)
            .or_else(|| pair(Field::X, Field::Y))
            .or_else(|| {
                let mut parts = self
                    .get(Field::Pos)?
                    .trim_matches(['(', ')', '[', ']', '!'])
                    .split(',');
                Some((parts.next()?, parts.next().unwrap_or_default()))
            })
    }

    pub(super) fn directed(&self, at: usize) -> Result<Option<bool>, Fault> {
        self.get(Field::Directed)
            .map(|text| flag(at, "directed", text))
            .transpose()
    }

    /// The ids at the two ends of a link.
    pub(super) fn ends(&self) -> Option<[&str; 2]> {
        Some([self.get(Field::Source)?, self.get(Field::Target)?])
    }
}

/// The value of a yes-or-no setting called `name`.
pub(super) fn flag(at: usize, name: &str, text: &str) -> Result<bool, Fault> {
    boolean(text).ok_or_else(|| {
        let message = format!(
            "{name} must be true or false (or 1 or 0), not {}",
            quote(text)
        );
        Fault::malformed(at, message)
    })
}
