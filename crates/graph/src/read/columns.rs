//! The caller's choice of columns.

use std::str::FromStr;

use super::report::{ErrorKind, ReadError, quote};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    From,
    To,
    Capacity,
    Length,
    Loss,
    Unit,
    Status,
    Direction,
    Id,
    Label,
    Links,
    Nodes,
}

/// Each role's key, then the other words that are accepted for it.
pub(super) const ROLES: [(Role, &[&str]); 12] = [
    (Role::From, &["from", "source"]),
    (Role::To, &["to", "target"]),
    (Role::Capacity, &["capacity", "rate"]),
    (Role::Length, &["length", "distance"]),
    (Role::Loss, &["loss"]),
    (Role::Unit, &["unit"]),
    (Role::Status, &["status"]),
    (Role::Direction, &["direction"]),
    (Role::Id, &["id"]),
    (Role::Label, &["label"]),
    (Role::Links, &["links", "edges", "list"]),
    (Role::Nodes, &["nodes"]),
];

/// Which columns of a table, or attributes in any other format, hold what. Whatever is not named
/// here is found by its usual names.
///
/// The keys are `from`, `to`, `capacity`, `length`, `loss`, `unit`, `status` and `direction` for a
/// link, `id` and `label` for a node, and `links` and `nodes` for the lists in JSON. A name is a
/// header's cell, a column's number counted from 1, or a path such as `qkd.rate`. The name `none`
/// says that the file has no such column.
///
/// ```
/// # use keycast_graph::read::{Columns, Options};
/// let columns: Columns = "from=Here,to=There,capacity=June".parse()?;
/// let map = Options::new().columns(columns).bytes(b"May,June,Here,There\n4,5,Bonn,Mainz")?;
/// assert_eq!(map.network().trunks()[0].capacity(), 5.0);
/// # Ok::<(), keycast_graph::read::ReadError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Columns(Vec<(Role, String)>);

impl Columns {
    /// Adds one key and its name.
    ///
    /// # Errors
    /// If the key is unknown or already has a name, or the name is empty.
    pub fn with(mut self, key: &str, name: &str) -> Result<Self, ReadError> {
        let (key, name) = (key.trim().to_ascii_lowercase(), name.trim());
        let Some(&(role, _)) = ROLES.iter().find(|(_, keys)| keys.contains(&key.as_str())) else {
            let keys = ROLES.map(|(_, keys)| keys[0]).join(", ");
            return Err(invalid(format!("{} is not one of {keys}", quote(&key))));
        };
        if name.is_empty() {
            return Err(invalid(format!("{key} needs a column's name, or none")));
        }
        if self.is_set(role) {
            return Err(invalid(format!("{key} is given twice")));
        }
        self.0.push((role, name.to_owned()));
        Ok(self)
    }

    /// Takes from `defaults` each key that has no name here.
    #[must_use]
    pub fn or(mut self, defaults: &Self) -> Self {
        for (role, name) in &defaults.0 {
            if !self.is_set(*role) {
                self.0.push((*role, name.clone()));
            }
        }
        self
    }

    /// Whether the role has a name, be it `none`.
    pub(super) fn is_set(&self, role: Role) -> bool {
        self.0.iter().any(|&(known, _)| known == role)
    }

    /// The role's name, unless it is `none`. A link cannot do without its ends.
    pub(super) fn name(&self, role: Role) -> Option<&str> {
        let (_, name) = self.0.iter().find(|&&(known, _)| known == role)?;
        let needed = matches!(role, Role::From | Role::To | Role::Links);
        (needed || name != "none").then_some(name)
    }

    pub(super) fn ends([from, to]: [&str; 2]) -> Self {
        Self(vec![
            (Role::From, from.to_owned()),
            (Role::To, to.to_owned()),
        ])
    }
}

fn invalid(message: String) -> ReadError {
    ReadError::new(ErrorKind::Malformed, message)
}

/// Parses `KEY=NAME,KEY=NAME`. A name may hold commas, and needs double quotes only if it holds
/// both a comma and `=`.
impl FromStr for Columns {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        let mut entries: Vec<(&str, String)> = Vec::new();
        for part in text.split(',') {
            let open = entries
                .last()
                .is_some_and(|(_, name)| name.matches('"').count() % 2 == 1);
            match (part.split_once('=').filter(|_| !open), entries.last_mut()) {
                (Some((key, name)), _) => entries.push((key, name.to_owned())),
                (None, Some((_, name))) => name.extend([",", part]),
                (None, None) => {
                    let example = "such as from=NAME,to=NAME,capacity=NAME";
                    return Err(invalid(format!("expected keys and names, {example}")));
                }
            }
        }
        entries
            .iter()
            .try_fold(Self::default(), |columns, (key, name)| {
                columns.with(
                    key,
                    name.trim_end_matches([',', ' ']).trim().trim_matches('"'),
                )
            })
    }
}
