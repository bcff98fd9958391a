//! The attributes of nodes and links that mean something to us, under the names that the formats'
//! writers give them. Every other attribute is skipped.

use std::rc::Rc;

use super::arrow::Arrow;
use super::hints::Hint;
use super::number;
use super::report::{Fault, quote};
use super::spelling::{letters, tidy, trim};
use crate::limits::MAX_NAME_BYTES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Field {
    Id,
    Label,
    Name,
    Longitude,
    Latitude,
    X,
    Y,
    /// Both coordinates in one value, as in Graphviz.
    Pos,
    Source,
    Target,
    Capacity,
    Directed,
    /// Not used, but it may have been meant as the capacity.
    LikeCapacity,
    /// Not used, but it may say which way a link runs.
    LikeDirection(Hint),
}

/// Each field's names, its usual one first.
const NAMES: [(Field, &[&str]); 12] = [
    (Field::Id, &["id"]),
    (Field::Label, &["label"]),
    (Field::Name, &["name"]),
    (Field::Longitude, &["longitude", "lon", "lng", "long"]),
    (Field::Latitude, &["latitude", "lat"]),
    (Field::X, &["x"]),
    (Field::Y, &["y"]),
    (Field::Pos, &["pos", "position"]),
    (Field::Source, &["source", "from"]),
    (Field::Target, &["target", "to"]),
    (Field::Capacity, &["capacity"]),
    (Field::Directed, &["directed"]),
];

/// Whether an attribute or a column with this name may be meant as the capacity. A `weight` is
/// more often a length.
pub(super) fn resembles_capacity(name: &str) -> bool {
    let name = letters(name);
    ["cap", "bw", "rate", "skr"].contains(&name.as_str())
        || ["capacity", "bandwidth", "keyrate"]
            .iter()
            .any(|word| name.contains(word))
        || ((7..=9).contains(&name.len()) && strsim::osa_distance(&name, "capacity") == 1)
}

/// An attribute's name, understood.
#[derive(Clone, Copy, Debug)]
pub(super) struct Key {
    pub(super) field: Field,
    /// Spelt the usual way. `source` outranks a `Source` that names where the data came from.
    usual: bool,
}

impl Key {
    pub(super) fn parse(name: &str) -> Option<Self> {
        let name = name.trim();
        let known = NAMES.iter().find_map(|&(field, names)| {
            let known = names.iter().any(|known| known.eq_ignore_ascii_case(name));
            known.then_some(Self {
                field,
                usual: name == names[0],
            })
        });
        let unused = || {
            let direction = Hint::of_name(name).map(Field::LikeDirection);
            direction.or_else(|| resembles_capacity(name).then_some(Field::LikeCapacity))
        };
        known.or_else(|| unused().map(Self::fallback))
    }

    /// A value that yields to the same field under its usual name.
    pub(super) fn fallback(field: Field) -> Self {
        Self {
            field,
            usual: false,
        }
    }
}

/// The known attributes of one node or link.
#[derive(Clone, Debug, Default)]
pub(super) struct Fields(Vec<(Key, Rc<str>)>);

impl Fields {
    /// Records a value, unless it is blank. Two different values for something that shapes the
    /// network are an error; for anything else the first stands.
    pub(super) fn add(&mut self, at: usize, key: Key, value: &str) -> Result<(), Fault> {
        let known = self.0.iter().find(|(known, _)| known.field == key.field);
        match known {
            _ if trim(value).is_empty() => {}
            Some((old_key, _)) if old_key.usual && !key.usual => {}
            Some((old_key, old)) if old_key.usual == key.usual => {
                let shapes = matches!(
                    key.field,
                    Field::Id | Field::Source | Field::Target | Field::Capacity | Field::Directed
                );
                if shapes && **old != *tidy(value) {
                    let names = NAMES.iter().find(|(field, _)| *field == key.field);
                    let name = names.map_or("a value", |(_, names)| names[0]);
                    let message = format!(
                        "{name} is given twice, as {} and as {}",
                        quote(old),
                        quote(value)
                    );
                    return Err(Fault::malformed(at, message));
                }
            }
            _ => self.replace(key, value),
        }
        Ok(())
    }

    /// Overwrites a value. A blank one clears it.
    pub(super) fn replace(&mut self, key: Key, value: &str) {
        self.0.retain(|(known, _)| known.field != key.field);
        let value = tidy(value);
        // Defaults are copied to every node. What is kept of an overlong one is still refused.
        let kept = &value[..value.ceil_char_boundary(MAX_NAME_BYTES + 1)];
        if !kept.is_empty() {
            self.0.push((key, kept.into()));
        }
    }

    /// Takes from `defaults` each field that has no value yet.
    pub(super) fn inherit(&mut self, defaults: &Self) {
        for (key, value) in &defaults.0 {
            if self.get(key.field).is_none() {
                self.0.push((*key, Rc::clone(value)));
            }
        }
    }

    pub(super) fn get(&self, field: Field) -> Option<&str> {
        self.0
            .iter()
            .find(|(key, _)| key.field == field)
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

    pub(super) fn capacity(&self, at: usize) -> Result<Option<f64>, Fault> {
        let parsed = self
            .get(Field::Capacity)
            .map(|text| number::capacity(text, None));
        parsed
            .transpose()
            .map_err(|message| Fault::malformed(at, message))
    }

    pub(super) fn directed(&self, at: usize) -> Result<Option<bool>, Fault> {
        self.get(Field::Directed)
            .map(|text| flag(at, "directed", text))
            .transpose()
    }

    /// What each attribute that speaks of direction says.
    pub(super) fn direction_hints(&self) -> impl Iterator<Item = Arrow> {
        self.0.iter().filter_map(|(key, value)| match key.field {
            Field::Directed => Hint::Flag(Arrow::Forward).read(value),
            Field::LikeDirection(hint) => hint.read(value),
            _ => None,
        })
    }

    /// The ids at the two ends of a link.
    pub(super) fn ends(&self, at: usize) -> Result<[&str; 2], Fault> {
        let end = |field, name| {
            self.get(field)
                .ok_or_else(|| Fault::malformed(at, format!("this link has no {name}")))
        };
        Ok([end(Field::Source, "source")?, end(Field::Target, "target")?])
    }
}

/// The value of a yes-or-no setting called `name`.
pub(super) fn flag(at: usize, name: &str, text: &str) -> Result<bool, Fault> {
    number::boolean(text).ok_or_else(|| {
        Fault::malformed(
            at,
            format!(
                "{name} must be true or false (or 1 or 0), not {}",
                quote(text)
            ),
        )
    })
}
