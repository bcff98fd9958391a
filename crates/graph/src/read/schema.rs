//! What each name means in the file at hand: the table of meanings, overruled by the caller's choice.

use std::collections::HashMap;
use std::rc::Rc;

use super::columns::{Columns, ROLES, Role};
use super::meaning::names::{Field, Meaning, Rank};
use super::meaning::units::split_name;
use super::meaning::values::Says;
use super::meaning::words::{listed, words};
use super::report::{Fault, quote, quote_all};

/// A longer name, or path of names, means nothing.
pub(super) const MAX_PATH_BYTES: usize = 256;
/// Past this many, names are worked out anew each time.
const REMEMBERED: usize = 4096;

/// What an attribute belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Owner {
    Node,
    Link,
    /// An object inside a link. The name is then a path such as `qkd.rate`.
    PartOfLink,
}

impl Owner {
    /// The owner of what is nested inside this one.
    pub(super) fn inner(self) -> Self {
        if self == Self::Node {
            self
        } else {
            Self::PartOfLink
        }
    }

    /// Whether an object of this name merely holds its owner's attributes.
    pub(super) fn keeps_attributes_in(self, name: &str) -> bool {
        // A name in a node's `properties` would rename nodes that jobs now call by id.
        listed("data attributes", name)
            || (self != Self::Node
                && listed("properties props attrs metadata params parameters", name))
    }
}

/// A column of a table, or an attribute in any other format.
#[derive(Clone, Debug)]
pub(super) struct Column {
    /// As the file has it.
    pub(super) name: String,
    /// In lower case, and without the objects that merely hold attributes.
    pub(super) local: String,
    pub(super) meaning: Meaning,
    /// Whether it stands in an object of unknown purpose, where a bare number suggests nothing.
    pub(super) buried: bool,
    /// The decimal mark that its cells show, if they agree on one.
    pub(super) mark: Option<char>,
}

impl Column {
    pub(super) fn new(name: &str, meaning: Meaning) -> Self {
        Self {
            name: name.to_owned(),
            local: name.to_lowercase(),
            meaning,
            buried: false,
            mark: None,
        }
    }

    /// For a value that has no name of its own. It yields to the same field under its usual name.
    pub(super) fn implied(field: Field) -> Rc<Self> {
        Rc::new(Self::new("", Meaning::bare(field)))
    }

    pub(super) fn field(&self) -> Field {
        self.meaning.field
    }
}

/// The role that a field plays, and that the caller may give to another column.
fn role_of(field: Field, owner: Owner) -> Option<Role> {
    Some(match field {
        Field::Source => Role::From,
        Field::Target => Role::To,
        Field::Rate(_) => Role::Capacity,
        Field::Length => Role::Length,
        Field::Loss => Role::Loss,
        Field::Unit { .. } => Role::Unit,
        Field::Flag(term) if matches!(term.says, Says::Way(_)) => Role::Direction,
        Field::Direction | Field::Directed | Field::Type => Role::Direction,
        Field::Status | Field::State | Field::Flag(_) => Role::Status,
        Field::Id => Role::Id,
        Field::Label | Field::Name if owner == Owner::Node => Role::Label,
        _ => return None,
    })
}

fn field_of(role: Role, owner: Owner, exact: bool) -> Option<Field> {
    Some(match (role, owner) {
        (Role::Id, Owner::Node) => Field::Id,
        (Role::Label, Owner::Node) => Field::Label,
        (_, Owner::Node) | (Role::Id | Role::Label | Role::Links | Role::Nodes, _) => return None,
        (Role::From, _) => Field::Source,
        (Role::To, _) => Field::Target,
        (Role::Capacity, _) if exact => Field::Rate(Rank::Chosen),
        (Role::Capacity, _) => Field::Rate(Rank::NearlyChosen),
        (Role::Length, _) => Field::Length,
        (Role::Loss, _) => Field::Loss,
        (Role::Unit, _) => Field::Unit { general: true },
        (Role::Status, _) => Field::Status,
        (Role::Direction, _) => Field::Direction,
    })
}

/// Whether `name` is the one that the caller wrote as `wanted`, and if so whether exactly.
pub(super) fn answers_to(name: &str, wanted: &str) -> Option<bool> {
    if name.len() > MAX_PATH_BYTES {
        return None;
    }
    let stem = |name: &str| words(&split_name(name).0).concat();
    let (loose, tails) = (stem(wanted), name.match_indices('.'));
    let mut tails = [name]
        .into_iter()
        .chain(tails.map(|(at, _)| &name[at + 1..]));
    let exact = name.to_lowercase() == wanted.to_lowercase();
    let near = |tail: &str| {
        !loose.is_empty() && stem(tail.strip_suffix(".value").unwrap_or(tail)) == loose
    };
    (exact || tails.any(near)).then_some(exact)
}

#[derive(Clone, Default)]
pub(super) struct Schema {
    pub(super) chosen: Columns,
    /// The roles whose chosen column has turned up.
    found: Vec<Role>,
    /// A column that was chosen as the capacity, but holds a length or a loss.
    misused: Option<String>,
    /// The first few names, of nodes and of links, to show when a chosen one is missing.
    seen: [Vec<String>; 2],
    known: [HashMap<String, Rc<Column>>; 3],
}

impl Schema {
    pub(super) fn new(chosen: Columns) -> Self {
        Self {
            chosen,
            ..Self::default()
        }
    }

    pub(super) fn column(&mut self, owner: Owner, name: &str) -> Rc<Column> {
        if let Some(known) = self.known[owner as usize].get(name) {
            return Rc::clone(known);
        }
        if name.len() > MAX_PATH_BYTES {
            return Column::implied(Field::Other);
        }
        let column = Rc::new(self.numbered(owner, name.trim(), None));
        let known = &mut self.known[owner as usize];
        if known.len() < REMEMBERED {
            known.insert(name.to_owned(), Rc::clone(&column));
        }
        column
    }

    /// A column that the caller may also have chosen by its number.
    pub(super) fn numbered(&mut self, owner: Owner, name: &str, number: Option<usize>) -> Column {
        let name = &name[..name.floor_char_boundary(MAX_PATH_BYTES)];
        let mut column = usual_column(owner, name);
        let seen = &mut self.seen[usize::from(owner != Owner::Node)];
        if seen.len() < 32 && !name.is_empty() && !seen.iter().any(|known| known == name) {
            seen.push(name.to_owned());
        }
        let usual = column.field();
        if role_of(usual, owner).is_some_and(|role| self.chosen.is_set(role)) {
            column.meaning.field = Field::Other;
        }
        let matches = ROLES.iter().filter_map(|&(role, _)| {
            let wanted = self.chosen.name(role)?;
            let by_number = number.is_some() && wanted.parse().ok() == number;
            let exact = by_number || answers_to(name, wanted)?;
            Some((exact, role, field_of(role, owner, exact)?, wanted))
        });
        if let Some((exact, role, field, wanted)) = matches.min_by_key(|&(exact, ..)| !exact) {
            if role == Role::Capacity && matches!(usual, Field::Length | Field::Loss) {
                self.misused = Some(name.to_owned());
            }
            // `length=distance (m)` supplies a unit that the file leaves out.
            column.meaning.unit = split_name(name).1.or(split_name(wanted).1);
            (column.meaning.field, column.meaning.usual) = (field, exact);
            if !self.found.contains(&role) {
                self.found.push(role);
            }
        }
        column
    }

    /// Fails if the caller chose, for one of `roles`, a name that the file does not have.
    pub(super) fn check(&self, roles: &[Role]) -> Result<(), Fault> {
        if let Some(name) = &self.misused {
            return Err(Fault::overall(&format!(
                "{} is a length or a loss, and so no capacity; --fibre-model derives a rate from it",
                quote(name)
            )));
        }
        let missing = roles.iter().filter(|role| !self.found.contains(role));
        let Some((role, wanted)) = missing
            .filter_map(|&r| Some((r, self.chosen.name(r)?)))
            .next()
        else {
            return Ok(());
        };
        let of_link = !matches!(role, Role::Id | Role::Label);
        let present = match &self.seen[usize::from(of_link)][..] {
            [] => "none".to_owned(),
            names => quote_all(names),
        };
        Err(Fault::overall(&format!(
            "--columns names {}, but the {} have no such column or attribute; they have {present}",
            quote(wanted),
            if of_link { "links" } else { "nodes" },
        )))
    }
}

fn usual_column(owner: Owner, name: &str) -> Column {
    let mut local = name;
    while let Some((outer, inner)) = local.split_once('.')
        && owner.keeps_attributes_in(outer)
    {
        local = inner;
    }
    if owner == Owner::PartOfLink {
        local = local.strip_suffix(".value").unwrap_or(local);
    }
    let inner = local
        .rsplit_once('.')
        .filter(|_| owner == Owner::PartOfLink);
    let mut meaning = match owner {
        Owner::Node => Meaning::on_node(local),
        _ => Meaning::on_link(local),
    };
    // In `config.enabled` and `stats.skr` the last name says it all, but not in `sifted.rate`.
    if let Some(last) = inner.map(|(_, last)| Meaning::on_link(last)) {
        match (meaning.field, last.field) {
            (_, Field::Flag(_) | Field::Direction | Field::Length | Field::Loss) => meaning = last,
            (Field::Rate(Rank::SomeKeyRate), Field::Rate(Rank::KeyRate))
            | (Field::Rate(Rank::Guess), Field::Rate(Rank::Rate)) => meaning.field = last.field,
            _ => {}
        }
    }
    Column {
        local: local.to_lowercase(),
        buried: inner.is_some(),
        ..Column::new(name, meaning)
    }
}
