//! Finding the list of links in JSON, and the list of nodes beside it.
//!
//! A list is known by its name, or by its first item having two ends. Choosing the wrong one, such
//! as a simulator's classical channels, would overstate security. So only the usual names are
//! taken without a warning.

use super::record;
use super::value::Value;
use crate::limits::MAX_COLUMNS;
use crate::read::arrow::Arrow;
use crate::read::columns::{Columns, Role};
use crate::read::draft::Draft;
use crate::read::foreign;
use crate::read::meaning::ends::{self, Likeness};
use crate::read::meaning::names::{Field, Rank};
use crate::read::meaning::values::Says;
use crate::read::meaning::words::{listed, plain};
use crate::read::report::{Fault, WarningKind, quote, quote_all};
use crate::read::schema::{MAX_PATH_BYTES, Owner, Schema};

/// How deep lists are looked for, and how many objects and arrays are looked at.
const DEPTH: usize = 6;
const PLACES: usize = 256;

/// An object or an array in the file.
#[derive(Clone)]
struct Place<'t> {
    path: String,
    value: Value<'t>,
    /// The objects around it, outermost first.
    holders: Vec<Value<'t>>,
}

impl Place<'_> {
    fn name(&self) -> String {
        plain(self.path.rsplit('.').next().unwrap_or_default())
    }

    fn is_beside(&self, other: &Self) -> bool {
        let parent = |place: &Self| place.holders.last().map(|holder| holder.at);
        parent(self) == parent(other)
    }
}

/// The file's objects and arrays, shallowest first. The items of a long array are not among them.
fn places(root: Value<'_>) -> Result<Vec<Place<'_>>, Fault> {
    let mut all = vec![Place {
        path: String::new(),
        value: root,
        holders: Vec::new(),
    }];
    let mut next = 0;
    while let Some(Place {
        path,
        value,
        mut holders,
    }) = all.get(next).cloned()
    {
        next += 1;
        let children = match value.children(if value.is_array() { 2 } else { MAX_COLUMNS }) {
            Err(fault) if next == 1 && value.is_object() => return Err(fault),
            children => children.into_iter().flatten(),
        };
        holders.extend(value.is_object().then_some(value));
        for (index, (name, child)) in children.enumerate() {
            let name = if value.is_array() {
                index.to_string()
            } else {
                name
            };
            let path = [path.as_str(), if next == 1 { "" } else { "." }, name.trim()].concat();
            let has_room = next == 1 || (all.len() < PLACES && path.matches('.').count() < DEPTH);
            if (child.is_object() || child.is_array()) && has_room && path.len() <= MAX_PATH_BYTES {
                all.push(Place {
                    path,
                    value: child,
                    holders: holders.clone(),
                });
            }
        }
    }
    Ok(all)
}

pub(super) struct Lists<'t> {
    pub(super) links: Value<'t>,
    pub(super) nodes: Option<Value<'t>>,
    /// Whether the list of links has the nodes in it too, as Cytoscape's may.
    pub(super) mixed: bool,
    /// The objects around the links, which may have settings.
    pub(super) holders: Vec<Value<'t>>,
}

impl<'t> Lists<'t> {
    pub(super) fn find(root: Value<'t>, draft: &mut Draft<'_>) -> Result<Self, Fault> {
        if !root.is_object() && !root.is_array() {
            return Err(no_list(root, &[]));
        }
        let (all, chosen) = (places(root)?, &draft.settings().columns);
        let is_usual = |place: &&Place<'_>| {
            listed(
                "links edges elements.edges",
                &place.path.to_ascii_lowercase(),
            )
        };
        let usual = only(all.iter().filter(is_usual))?;
        let fits = |place: &&Place<'_>| {
            place.value.first().is_none_or(|item| item.is_array()) || probe(place, chosen).is_some()
        };
        let links = match (chosen.name(Role::Links), usual.filter(fits)) {
            (Some(wanted), _) => by_path(&all, wanted)?,
            (None, Some(usual)) => usual,
            (None, None) if is_mixed(&all[0]) => &all[0],
            (None, None) => {
                let mixed = all
                    .iter()
                    .find(|place| place.path == "elements" && is_mixed(place));
                let found = mixed.map_or_else(|| search(&all, draft), |mixed| Ok(Some(mixed)))?;
                found.or(usual).ok_or_else(|| no_list(root, &all))?
            }
        };
        let is_nodes = |place: &&Place<'_>| place.is_beside(links) && place.name() == "nodes";
        let mut nodes = match chosen.name(Role::Nodes) {
            Some(wanted) => Some(by_path(&all, wanted)?),
            None if chosen.is_set(Role::Nodes) => None,
            None => only(all.iter().filter(is_nodes))?,
        };
        let ends = probe(links, chosen).filter(|found| found.chosen != Columns::default());
        if let Some(Probe { chosen: named, .. }) = ends {
            draft.schema = Schema::new(named);
            // An inventory's nodes have ids under names of its own. The links' ends then do instead.
            let is_named = |node: Value<'_>| {
                let fields = record::fields(node, &mut Schema::default(), Owner::Node);
                !node.is_object()
                    || fields.is_ok_and(|fields| fields.get(Field::Id).or(fields.label()).is_some())
            };
            let is_plain = is_usual(&links) && !draft.schema.chosen.is_set(Role::From);
            let is_asked =
                chosen.is_set(Role::Nodes) || chosen.is_set(Role::Id) || chosen.is_set(Role::Label);
            nodes = nodes.filter(|nodes| {
                is_plain
                    || is_asked
                    || nodes.value.is_object()
                    || nodes.value.first().is_none_or(is_named)
            });
        }
        // The JSON Graph Format is directed unless it says otherwise.
        if links.path == "graph.edges"
            && !links
                .holders
                .iter()
                .any(|holder| holder.json.contains("\"directed\""))
        {
            draft.hints.note(links.value.at, Says::Way(Arrow::Forward));
        }
        Ok(Self {
            links: links.value,
            nodes: nodes.map(|nodes| nodes.value),
            mixed: nodes.is_none() && is_mixed(links),
            holders: links.holders.clone(),
        })
    }
}

/// Whether it is an array of Cytoscape's elements, each of which keeps everything in `data`.
fn is_mixed(place: &Place<'_>) -> bool {
    let first = place
        .value
        .first()
        .filter(|item| place.value.is_array() && item.is_object());
    let mut members = first
        .and_then(|item| item.children(MAX_COLUMNS).ok())
        .into_iter()
        .flatten();
    matches!(place.path.as_str(), "" | "elements")
        && members.any(|(name, value)| name == "data" && value.is_object())
}

fn only<'p, 't>(
    mut places: impl Iterator<Item = &'p Place<'t>>,
) -> Result<Option<&'p Place<'t>>, Fault> {
    match (places.next(), places.next()) {
        (_, Some(second)) => Err(Fault::malformed(
            second.value.at,
            format!(
                "{} is a second such list; a map has one of nodes and one of links",
                quote(&second.path)
            ),
        )),
        (first, None) => Ok(first),
    }
}

/// The list with this path, or else the only one whose path ends so.
fn by_path<'p, 't>(all: &'p [Place<'t>], wanted: &str) -> Result<&'p Place<'t>, Fault> {
    let path = wanted
        .to_lowercase()
        .replace(['[', '/'], ".")
        .replace(']', "");
    let (path, tail) = (
        path.trim_start_matches('.'),
        format!(".{}", path.trim_start_matches('.')),
    );
    if let Some(exact) = all.iter().find(|place| place.path.to_lowercase() == path) {
        return Ok(exact);
    }
    only(
        all.iter()
            .filter(|place| place.path.to_lowercase().ends_with(&tail)),
    )?
    .ok_or_else(|| {
        Fault::overall(&format!(
            "--columns names the list {}, but the file has {}",
            quote(wanted),
            arrays(all)
        ))
    })
}

fn arrays(all: &[Place<'_>]) -> String {
    let arrays = all
        .iter()
        .filter(|place| place.value.is_array() && !place.path.is_empty());
    match &arrays.map(|place| &place.path).collect::<Vec<_>>()[..] {
        [] => "no named lists".to_owned(),
        paths => format!("the lists {}", quote_all(paths)),
    }
}

fn no_list(root: Value<'_>, all: &[Place<'_>]) -> Fault {
    if let Some(refusal) = all.iter().find_map(|place| foreign::by_member(&place.path)) {
        return Fault::from_error(refusal);
    }
    let message = format!(
        "expected node-link JSON, or any list of links with two ends, but the file has {}; name \
         the list and its fields with --columns links=NAME,from=NAME,to=NAME",
        arrays(all)
    );
    Fault::malformed(root.at, message)
}

/// What a list's first item shows.
struct Probe {
    /// The caller's columns, with the names of the ends if those are not the usual ones.
    chosen: Columns,
    has_rate: bool,
}

/// Looks at the first item of what may be a list of links. `None` if it has no two ends.
fn probe(place: &Place<'_>, chosen: &Columns) -> Option<Probe> {
    let item = place.value.first().filter(|item| item.is_object())?;
    let with = |chosen: Columns| {
        let fields = record::fields(item, &mut Schema::new(chosen.clone()), Owner::Link).ok()?;
        let is_rate = |field| matches!(field, Field::Rate(rank) if rank < Rank::Guess);
        let has_rate = fields
            .cells()
            .iter()
            .any(|(column, _)| is_rate(column.field()));
        fields.ends().map(|_| Probe { chosen, has_rate })
    };
    with(chosen.clone()).or_else(|| {
        let mut paths = Vec::new();
        record::paths(item, "", 0, &mut paths);
        let pair = |names: Vec<String>| {
            let paired = ends::paired(&names);
            // `source_uuid` and `target_uuid` are ends, and `port1` and `port2` are not.
            let is_likely = |pair: &ends::Pair| {
                pair.likeness != Likeness::Unknown
                    || names[pair.ends[0]].len() > pair.stem.len() + 1
            };
            ends::usual(&names).or_else(|| Some(paired.filter(is_likely)?.ends))
        };
        let whole = paths.iter().map(|path| plain(path));
        let last = paths
            .iter()
            .map(|path| plain(path.rsplit('.').next().unwrap_or_default()));
        let ends = pair(whole.collect()).or_else(|| pair(last.collect()))?;
        with(
            chosen
                .clone()
                .or(&Columns::ends(ends.map(|end| paths[end].as_str()))),
        )
    })
}

/// The list of links in a file that has none under the usual names.
fn search<'p, 't>(
    all: &'p [Place<'t>],
    draft: &mut Draft<'_>,
) -> Result<Option<&'p Place<'t>>, Fault> {
    let chosen = &draft.settings().columns;
    // An object is a list only if it is not just the wrapper of one, or the link itself.
    let is_list =
        |place: &&Place<'_>| place.value.is_array() || listed("*links *edges", &place.name());
    let is_pairs = |place: &Place<'_>| {
        listed("links edges", &place.name())
            && place.value.is_array()
            && place.value.first().is_some_and(Value::is_array)
    };
    let found = all
        .iter()
        .filter(is_list)
        .filter_map(|place| match probe(place, chosen) {
            Some(probe) => Some((place, probe.has_rate)),
            None => is_pairs(place).then_some((place, false)),
        });
    let found: Vec<_> = found.collect();
    let merit = |&(place, has_rate): &(&Place<'_>, bool)| {
        (
            listed("*quantum* *qkd* qc* qlink*", &place.name()),
            has_rate,
            listed("*link *links *edges", &place.name()),
        )
    };
    let best = found.iter().map(merit).max();
    let (likely, others): (Vec<_>, Vec<_>) = found
        .into_iter()
        .partition(|list| Some(merit(list)) == best);
    let paths = |lists: &[(&Place<'_>, bool)]| {
        quote_all(
            &lists
                .iter()
                .map(|(place, _)| &place.path)
                .collect::<Vec<_>>(),
        )
    };
    let advice = "to choose, use --columns links=NAME";
    let place = match likely[..] {
        [] => return Ok(None),
        [(place, _)] => place,
        [_, (second, _), ..] => {
            let message = format!("the links could be in any of {}; {advice}", paths(&likely));
            return Err(Fault::malformed(second.value.at, message));
        }
    };
    let is_plain = place.path.is_empty()
        || listed("*link *links *edges", &place.name())
        || chosen.is_set(Role::From);
    if !others.is_empty() || !is_plain {
        draft.warnings.add(WarningKind::Layout, place.value.at, || {
            let rest = if others.is_empty() {
                String::new()
            } else {
                format!(", and not from {}", paths(&others))
            };
            format!(
                "the links were read from {}{rest}; {advice}",
                quote(&place.path)
            )
        });
    }
    Ok(Some(place))
}
