//! The attributes of a JSON object that describes a node or a link, however they are nested.

use super::value::Value;
use crate::limits::MAX_COLUMNS;
use crate::read::columns::Role;
use crate::read::fields::Fields;
use crate::read::meaning::names::{Field, Rank};
use crate::read::report::Fault;
use crate::read::schema::{Column, MAX_PATH_BYTES, Owner, Schema};

/// How far inside a node or link attributes are looked for. Each level is one more pass over it.
const DEPTH: usize = 4;

pub(super) fn fields(
    object: Value<'_>,
    schema: &mut Schema,
    owner: Owner,
) -> Result<Fields, Fault> {
    members(object, schema, owner, "", 0)
}

/// The members of an object or the items of a short array, under names that start with `path`.
fn members(
    object: Value<'_>,
    schema: &mut Schema,
    owner: Owner,
    path: &str,
    depth: usize,
) -> Result<Fields, Fault> {
    let (mut fields, mut nested) = (Fields::default(), Fields::default());
    let children = match object.children(if object.is_array() { 2 } else { MAX_COLUMNS }) {
        Ok(children) => children,
        // A long series of measurements is no attribute.
        Err(_) if depth > 0 => return Ok(fields),
        Err(fault) => return Err(fault),
    };
    for (place, (name, value)) in children.enumerate() {
        let full = match object.is_array() {
            true => format!("{path}{place}"),
            false => [path, &name].concat(),
        };
        let column = schema.column(owner, &full);
        let (field, deeper) = (column.field(), depth < DEPTH && full.len() < MAX_PATH_BYTES);
        let is_end = matches!(field, Field::Source | Field::Target);
        // An array is one value as a position or an id, and is wrong as a rate.
        let is_whole = owner == Owner::Node
            || is_end
            || matches!(field, Field::Rate(rank) if rank < Rank::Guess);
        if !value.is_object() && (is_whole || !value.is_array()) {
            // Graphology calls a node's id its key.
            if owner == Owner::Node && name == "key" && !schema.chosen.is_set(Role::Id) {
                nested.replace(Column::implied(Field::Id), &value.text()?);
            }
            if field != Field::Other {
                fields.add(value.at, column, &value.text()?)?;
            }
            continue;
        }
        if !deeper {
            continue;
        }
        // D3 puts a whole node in place of a link's end, and a position may be an object.
        if is_end || field == Field::Pos {
            let inner = members(value, schema, Owner::Node, "", DEPTH)?;
            let text = match inner.coordinates() {
                Some((x, y)) if field == Field::Pos => Some(format!("{x},{y}")),
                _ => inner.get(Field::Id).filter(|_| is_end).map(str::to_owned),
            };
            if let Some(text) = text {
                fields.add(value.at, column, &text)?;
                continue;
            }
        }
        let is_chosen = |role| {
            schema
                .chosen
                .name(role)
                .is_some_and(|name| name.contains('.'))
        };
        if owner != Owner::Node
            || owner.keeps_attributes_in(&name)
            || is_chosen(Role::Id)
            || is_chosen(Role::Label)
        {
            let inner = members(value, schema, owner.inner(), &(full + "."), depth + 1)?;
            if field == Field::Rate(Rank::Capacity) && inner.cells().is_empty() {
                return Err(Fault::malformed(value.at, "a capacity must be a number"));
            }
            nested.inherit(&inner);
        }
    }
    fields.inherit(&nested);
    Ok(fields)
}

/// A link written as `[source, target]`, perhaps with its attributes or a number after them.
pub(super) fn tuple(link: Value<'_>, schema: &mut Schema) -> Result<Fields, Fault> {
    let items = link.is_array().then(|| link.children(3).ok()).flatten();
    let items: Vec<_> = items.into_iter().flatten().map(|(_, item)| item).collect();
    let mut all = match items[..] {
        [_, _] => Fields::default(),
        [_, _, more] if more.is_object() => fields(more, schema, Owner::Link)?,
        [_, _, more] => {
            let mut all = Fields::default();
            all.replace(
                schema.numbered(Owner::Link, "item 3", Some(3)).into(),
                &more.text()?,
            );
            all
        }
        _ => {
            let message =
                r#"a link must be an object with "source" and "target", or a pair of ids"#;
            return Err(Fault::malformed(link.at, message));
        }
    };
    all.replace(Column::implied(Field::Source), &items[0].text()?);
    all.replace(Column::implied(Field::Target), &items[1].text()?);
    Ok(all)
}

pub(super) fn has_ends(item: Value<'_>, schema: &mut Schema) -> Result<bool, Fault> {
    Ok(item.is_object() && fields(item, schema, Owner::Link)?.ends().is_some())
}

/// The paths of the plain values in an object, among which its ends may be.
pub(super) fn paths(object: Value<'_>, path: &str, depth: usize, found: &mut Vec<String>) {
    let children = object.children(if object.is_array() { 2 } else { MAX_COLUMNS });
    for (place, (name, value)) in children.into_iter().flatten().enumerate() {
        let name = if object.is_array() {
            place.to_string()
        } else {
            name
        };
        let full = [path, &name].concat();
        if full.len() >= MAX_PATH_BYTES || found.len() >= MAX_COLUMNS {
            continue;
        }
        if !value.is_object() && !value.is_array() {
            found.push(full);
        } else if depth < 2 {
            paths(value, &(full + "."), depth + 1, found);
        }
    }
}
