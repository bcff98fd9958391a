//! JSON with a list of links somewhere in it: node-link data, Cytoscape's, and the exports of
//! simulators and inventories.

mod extras;
mod lists;
mod record;
mod value;

use std::collections::HashMap;

use super::columns::Role;
use super::draft::{Draft, Link};
use super::fields::{Fields, flag};
use super::meaning::names::Field;
use super::report::{Fault, quote};
use super::schema::{Column, Owner};
use crate::NodeId;
use crate::limits::{MAX_COLUMNS, MAX_LINKS, MAX_NODES};
use lists::Lists;
use value::Value;

pub(super) use extras::opens_value;

pub(super) fn parse(text: &str, draft: &mut Draft<'_>) -> Result<(), Fault> {
    let text = &extras::blank_extras(text, &mut draft.hints);
    let lists = Lists::find(Value::root(text)?, draft)?;
    for &object in &lists.holders {
        read_settings(object, draft)?;
    }
    let mut links = Vec::new();
    let mut nodes: Vec<_> = lists
        .nodes
        .map(|nodes| nodes.children(MAX_NODES))
        .transpose()?
        .into_iter()
        .flatten()
        .collect();
    for (name, item) in lists.links.children(MAX_LINKS)? {
        // `"a": ["b", "c"]` lists the neighbours of a, and must not pass for a link from b to c.
        if lists.links.is_object() && !item.is_object() {
            let message = "links must be an array, or an object that holds an object for each link";
            return Err(Fault::malformed(item.at, message));
        }
        match lists.mixed && !record::has_ends(item, &mut draft.schema)? {
            true => nodes.push((name, item)),
            false => links.push(item),
        }
    }
    draft.needs_declarations = lists.nodes.is_some() || !nodes.is_empty();
    let aliases = declare_nodes(nodes, draft)?;
    for link in links {
        let at = link.at;
        let fields = match link.is_object() {
            true => record::fields(link, &mut draft.schema, Owner::Link)?,
            false => record::tuple(link, &mut draft.schema)?,
        };
        let [from, to] = draft.ends(at, &fields)?.map(|id| match aliases.get(id) {
            Some(&Some(node)) => Ok(node),
            Some(None) => Err(Fault::malformed(
                at,
                format!("{} could mean two nodes; give each node an id", quote(id)),
            )),
            None => draft.mention(at, id),
        });
        let (ends, facts) = ([from?, to?], draft.facts(at, &fields.cells(), false));
        draft.link(Link {
            at,
            ends,
            facts,
            directed: fields.directed(at)?,
        })?;
    }
    Ok(())
}

/// Reads what an object around the list of links says about the whole map.
fn read_settings(object: Value<'_>, draft: &mut Draft<'_>) -> Result<(), Fault> {
    let (mut own, mut nested) = (None, None);
    for (name, value) in object.children(MAX_COLUMNS)? {
        match name.trim().to_ascii_lowercase().as_str() {
            _ if value.json == "null" || value.is_array() => {}
            "directed" => own = Some(flag(value.at, "directed", &value.text()?)?),
            "multigraph" => draft.multigraph = flag(value.at, "multigraph", &value.text()?)?,
            outer @ ("graph" | "options" | "data" | "metadata" | "meta" | "units")
                if value.is_object() =>
            {
                let decides = matches!(outer, "graph" | "options");
                // An object too large to be one of settings is passed over.
                for (name, value) in value.children(MAX_COLUMNS).into_iter().flatten() {
                    match (name.as_str(), value.json) {
                        _ if value.is_object() || value.is_array() => {}
                        ("directed", _) if decides && own.is_none() => {
                            nested = nested.or(Some(flag(value.at, "directed", &value.text()?)?))
                        }
                        ("type", r#""directed""#) if decides => nested = nested.or(Some(true)),
                        _ if outer == "units" => draft.setting(
                            value.at,
                            &format!("{name} unit"),
                            value.json.trim_matches('"'),
                        ),
                        _ => draft.setting(value.at, &name, value.json.trim_matches('"')),
                    }
                }
            }
            _ if value.is_object() => {}
            _ => draft.setting(value.at, &name, value.json.trim_matches('"')),
        }
    }
    draft.directed = own.or(nested).unwrap_or(draft.directed);
    Ok(())
}

/// What else than an id links may call a node; `None` where that could mean two.
type Aliases = HashMap<String, Option<NodeId>>;

/// A node without an id goes by its key in an object of nodes, by its place in the list, or by its
/// name. Older writers use places even beside ids, which is safe to accept only where no id is a number.
fn declare_nodes(nodes: Vec<(String, Value<'_>)>, draft: &mut Draft<'_>) -> Result<Aliases, Fault> {
    let (mut others, mut labels) = (Vec::new(), Vec::new());
    for (place, (key, item)) in nodes.into_iter().enumerate() {
        let mut fields = Fields::default();
        if item.is_object() {
            fields = record::fields(item, &mut draft.schema, Owner::Node)?;
        } else if key.is_empty() {
            draft.declare(item.at, &item.text()?)?;
            continue;
        }
        if fields.get(Field::Id).is_none() {
            fields.replace(Column::implied(Field::Id), &key);
        }
        let id = fields.get(Field::Id);
        let node = draft.declare(item.at, id.unwrap_or(&place.to_string()))?;
        draft.describe(item.at, node, &fields)?;
        let names = if id.is_none() {
            &mut others
        } else {
            &mut labels
        };
        names.extend(fields.label().map(|name| (name.to_owned(), node)));
    }
    draft.schema.check(&[Role::Id])?;
    if draft.ids().all(|(_, id)| id.parse::<usize>().is_err()) {
        others.extend((0..draft.node_count()).map(|place| (place.to_string(), NodeId::new(place))));
    }
    let mut aliases = Aliases::new();
    for (alias, node) in others {
        let free =
            !aliases.contains_key(&alias) && draft.find(&alias).is_none_or(|known| known == node);
        aliases.insert(alias, free.then_some(node));
    }
    // A node that has an id goes by its label too, where that can mean nothing else.
    labels.retain(|(label, _)| !aliases.contains_key(label) && draft.find(label).is_none());
    for (label, node) in labels {
        aliases
            .entry(label)
            .and_modify(|known| *known = None)
            .or_insert(Some(node));
    }
    Ok(aliases)
}
