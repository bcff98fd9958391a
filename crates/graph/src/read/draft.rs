//! What every reader fills in, so that names, limits, directions and warnings work alike in all.
//!
//! A file may mention a node before declaring it, and say last of all whether it is directed, so
//! the network is built only at the end. Limits are checked on the way.

use std::collections::{HashMap, HashSet};

use super::arrow::Arrow;
use super::fields::{Field, Fields};
use super::hints::Hint;
use super::islands::find_islands;
use super::number;
use super::report::{ErrorKind, Fault, Warning, WarningKind, Warnings, line_at, quote};
use super::similar::compare_names;
use super::spelling::tidy;
use crate::limits::{MAX_CAPACITY, MAX_LINKS, MAX_NODES, MIN_CAPACITY};
use crate::{BuildError, Network, NetworkBuilder, NodeId, did_you_mean};

struct Node {
    id: String,
    /// How the file last spelt the id, if not as `id`.
    spelling: Option<String>,
    label: Option<String>,
    position: Option<(f64, f64)>,
    /// Where it is declared, or else first mentioned.
    at: usize,
    declared: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) at: usize,
    pub(super) ends: [NodeId; 2],
    pub(super) capacity: Option<f64>,
    /// `None` if it follows the file's default.
    pub(super) directed: Option<bool>,
}

pub(super) struct Draft<'t> {
    text: &'t str,
    nodes: Vec<Node>,
    by_id: HashMap<String, NodeId>,
    links: Vec<Link>,
    forced_direction: Option<bool>,
    /// The direction of links that do not state their own.
    pub(super) directed: bool,
    /// Whether the file announces parallel links.
    pub(super) multigraph: bool,
    /// Whether a link to a node that is never declared is an error.
    pub(super) needs_declarations: bool,
    /// Whether only the first of repeated links counts, with the last capacity given.
    pub(super) merges_repeats: bool,
    /// Where something first stands that is not read as a capacity, but looks like one.
    pub(super) unused_capacity: Option<usize>,
    /// Where something first suggests each [`Arrow`].
    direction_hints: [Option<usize>; 3],
    pub(super) warnings: Warnings<'t>,
}

impl<'t> Draft<'t> {
    pub(super) fn new(text: &'t str, forced_direction: Option<bool>) -> Self {
        Self {
            text,
            nodes: Vec::new(),
            by_id: HashMap::new(),
            links: Vec::new(),
            forced_direction,
            directed: false,
            multigraph: false,
            needs_declarations: false,
            merges_repeats: false,
            unused_capacity: None,
            direction_hints: [None; 3],
            warnings: Warnings::new(text),
        }
    }

    pub(super) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn id(&self, node: NodeId) -> &str {
        &self.nodes[node.index()].id
    }

    pub(super) fn find(&self, id: &str) -> Option<NodeId> {
        self.by_id.get(&*tidy(id)).copied()
    }

    /// Each node's id, with where it first appears.
    pub(super) fn ids(&self) -> impl Iterator<Item = (usize, &str)> {
        self.nodes.iter().map(|node| (node.at, node.id.as_str()))
    }

    /// The node with this id, added if it is new.
    pub(super) fn mention(&mut self, at: usize, written: &str) -> Result<NodeId, Fault> {
        let id = tidy(written);
        let spelling = (id != written).then(|| written.to_owned());
        if let Some(&known) = self.by_id.get(&*id) {
            let node = &mut self.nodes[known.index()];
            if node.spelling != spelling {
                self.warnings.add(WarningKind::SimilarNames, at, || {
                    format!(
                        "{} is written in two ways that differ only by spacing or Unicode form; \
                         they count as one node",
                        quote(&id)
                    )
                });
                node.spelling = spelling;
            }
            return Ok(known);
        }
        check_name(at, &id)?;
        if self.nodes.len() == MAX_NODES {
            return Err(Fault::refused(at, &BuildError::TooManyNodes));
        }
        let node = NodeId::new(self.nodes.len());
        self.by_id.insert(id.to_string(), node);
        self.nodes.push(Node {
            id: id.into_owned(),
            spelling,
            label: None,
            position: None,
            at,
            declared: false,
        });
        Ok(node)
    }

    /// Declares a node, which can be done only once.
    pub(super) fn declare(&mut self, at: usize, id: &str) -> Result<NodeId, Fault> {
        let declared = self.mention(at, id)?;
        let node = &mut self.nodes[declared.index()];
        if node.declared {
            let first = line_at(self.text.as_bytes(), node.at);
            return Err(Fault::malformed(
                at,
                format!("the node id {} is already used on line {first}", quote(id)),
            ));
        }
        (node.declared, node.at) = (true, at);
        Ok(declared)
    }

    /// Gives a node the label and position that `fields` holds, if any.
    pub(super) fn describe(
        &mut self,
        at: usize,
        node: NodeId,
        fields: &Fields,
    ) -> Result<(), Fault> {
        let node = &mut self.nodes[node.index()];
        if let Some(label) = fields.label() {
            check_name(at, label)?;
            node.label = Some(label.to_owned());
        }
        if let Some((x, y)) = fields.coordinates() {
            node.position = number::coordinate(x).zip(number::coordinate(y));
            if node.position.is_none() {
                self.warnings.add(WarningKind::Position, at, || {
                    format!(
                        "the coordinates {} and {} are not both numbers, and are ignored",
                        quote(x),
                        quote(y)
                    )
                });
            }
        }
        Ok(())
    }

    pub(super) fn link(&mut self, link: Link) -> Result<(), Fault> {
        self.check_room(link.at, 1)?;
        if let Some(capacity) = link
            .capacity
            .filter(|value| !(MIN_CAPACITY..=MAX_CAPACITY).contains(value))
        {
            return Err(Fault::refused(link.at, &BuildError::Capacity(capacity)));
        }
        self.links.push(link);
        Ok(())
    }

    /// Notes what a setting or a cell may say about directions.
    pub(super) fn hint(&mut self, at: usize, hint: Option<Hint>, value: &str) {
        if let Some(said) = hint.and_then(|hint| hint.read(value)) {
            self.note(at, said);
        }
    }

    pub(super) fn note(&mut self, at: usize, said: Arrow) {
        self.direction_hints[said as usize].get_or_insert(at);
    }

    pub(super) fn direction_is_forced(&self) -> bool {
        self.forced_direction.is_some()
    }

    /// The capacity that `fields` gives a link. It also notes what they hold that is not used.
    pub(super) fn capacity(&mut self, at: usize, fields: &Fields) -> Result<Option<f64>, Fault> {
        if fields.get(Field::LikeCapacity).is_some() {
            self.unused_capacity.get_or_insert(at);
        }
        for said in fields.direction_hints() {
            self.note(at, said);
        }
        fields.capacity(at)
    }

    /// Adds the link that `fields` describes, ends included.
    pub(super) fn link_from(&mut self, at: usize, fields: &Fields) -> Result<(), Fault> {
        let [from, to] = fields.ends(at)?;
        let ends = [self.mention(at, from)?, self.mention(at, to)?];
        let capacity = self.capacity(at, fields)?;
        self.link(Link {
            at,
            ends,
            capacity,
            directed: fields.directed(at)?,
        })
    }

    /// Self-loops and merged repeats count too, since they cost as much to read.
    pub(super) fn check_room(&self, at: usize, links: usize) -> Result<(), Fault> {
        if links > MAX_LINKS - self.links.len() {
            return Err(Fault::refused(at, &BuildError::TooManyLinks));
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<(Network, Vec<Warning>), Fault> {
        if self.nodes.is_empty() {
            return Err(Fault::overall("the map has no nodes or links"));
        }
        self.check_declarations()?;
        let directed = self.direction()?;
        self.review_hints(directed);
        self.review_links(directed);
        let mut builder = NetworkBuilder::new(directed);
        for Node {
            id,
            label,
            position,
            ..
        } in &self.nodes
        {
            builder.described_node(id, label.as_deref(), *position);
        }
        for &Link {
            ends: [from, to],
            capacity,
            ..
        } in &self.links
        {
            builder.link_with_capacity(from, to, capacity.unwrap_or(1.0));
        }
        let network = builder
            .build()
            .map_err(|error| Fault::overall(&error.to_string()))?;
        let place = |node: NodeId| Some(self.nodes[node.index()].at);
        compare_names(&network, place, &mut self.warnings);
        find_islands(&network, place, &mut self.warnings);
        Ok((network, self.warnings.finish()))
    }

    fn check_declarations(&self) -> Result<(), Fault> {
        let Some(stray) = self
            .nodes
            .iter()
            .find(|node| self.needs_declarations && !node.declared)
        else {
            return Ok(());
        };
        let mut message = format!(
            "this link ends at {}, which is not the id of any node",
            quote(&stray.id)
        );
        let declared = self.nodes.iter().filter(|node| node.declared);
        if let Some(node) = declared
            .clone()
            .find(|node| node.label.as_ref() == Some(&stray.id))
        {
            message += &format!("; the node with that label has the id {}", quote(&node.id));
        } else if let Some(id) = did_you_mean(&stray.id, declared.map(|node| node.id.as_str())) {
            message += &format!("; did you mean {}?", quote(id));
        }
        Err(Fault::malformed(stray.at, message))
    }

    fn direction(&self) -> Result<bool, Fault> {
        let of = |link: &Link| link.directed.unwrap_or(self.directed);
        let (None, Some(first)) = (self.forced_direction, self.links.first()) else {
            return Ok(self.forced_direction.unwrap_or(self.directed));
        };
        let Some(odd) = self.links.iter().find(|link| of(link) != of(first)) else {
            return Ok(of(first));
        };
        let [this, that] =
            [odd, first].map(|link| if of(link) { "directed" } else { "undirected" });
        let message = format!(
            "this link is {this}, but the one on line {} is {that}; write each two-way link as \
             two directed ones, or ask for the whole map to be read one way",
            line_at(self.text.as_bytes(), first.at)
        );
        Err(Fault {
            kind: ErrorKind::MixedDirections,
            ..Fault::malformed(odd.at, message)
        })
    }

    fn review_hints(&mut self, directed: bool) {
        if self.warnings.has(WarningKind::Direction) {
            return;
        }
        let first = |arrow: Arrow| self.direction_hints[arrow as usize];
        let backward = first(Arrow::Backward);
        let contrary = if directed {
            first(Arrow::Both)
        } else {
            first(Arrow::Forward).or(backward)
        };
        if let Some(at) = backward.filter(|_| directed) {
            self.warnings.add(WarningKind::Direction, at, || {
                "something here seems to say that a link runs backward, but is not used; if it \
                 does, swap its ends"
                    .to_owned()
            });
        } else if let Some(at) = contrary.filter(|_| !self.direction_is_forced()) {
            let [said, read] =
                [!directed, directed].map(|one| if one { "one-way" } else { "two-way" });
            self.warnings.add(WarningKind::Direction, at, || {
                format!(
                    "something here seems to say {said}, but is not used, and every link was read \
                     as {read}"
                )
            });
        }
    }

    /// Drops self-loops, merges repeats if the file asks for that, and warns of the rest.
    fn review_links(&mut self, directed: bool) {
        let Self {
            nodes,
            links,
            warnings,
            ..
        } = self;
        let name = |node: NodeId| {
            let node = &nodes[node.index()];
            quote(node.label.as_ref().unwrap_or(&node.id))
        };
        let pair = |&Link { ends: [a, b], .. }: &Link, directed| {
            if directed || a < b { [a, b] } else { [b, a] }
        };
        if self.merges_repeats {
            let mut latest = HashMap::new();
            for link in links.iter() {
                let capacity = latest.entry(pair(link, self.directed)).or_insert(None);
                *capacity = link.capacity.or(*capacity);
            }
            links.retain_mut(|link| {
                let first = latest.remove(&pair(link, self.directed));
                link.capacity = first.flatten();
                first.is_some()
            });
        }
        let mut seen = HashSet::new();
        links.retain(|link| {
            let [from, to] = link.ends;
            if from == to {
                warnings.add(WarningKind::SelfLoop, link.at, || {
                    format!("the link from {} to itself is ignored", name(from))
                });
            } else if !self.multigraph && !seen.insert(pair(link, directed)) {
                warnings.add(WarningKind::ParallelLinks, link.at, || {
                    format!(
                        "the link between {} and {} is repeated, and counts as a parallel link; \
                         if it is the same link, list it once",
                        name(from),
                        name(to)
                    )
                });
            }
            from != to
        });
        let unrated = links.iter().filter(|link| link.capacity.is_none());
        let count = unrated.clone().count();
        if let Some(at) = self.unused_capacity.filter(|_| count == links.len()) {
            warnings.add(WarningKind::Capacity, at, || {
                "every link counts as 1, although a field here looks like a capacity; to use it, \
                 call it `capacity`"
                    .to_owned()
            });
        }
        if let Some(first) = unrated.take(1).find(|_| count < links.len()) {
            warnings.add(WarningKind::Capacity, first.at, || {
                format!(
                    "this link has no capacity, so it counts as 1 ({count} of {} links have none)",
                    links.len()
                )
            });
        }
    }
}

fn check_name(at: usize, name: &str) -> Result<(), Fault> {
    crate::builder::check_name(name).map_err(|error| Fault::refused(at, &error))
}
