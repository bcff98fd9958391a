//! From a draft to a network, with the checks that need the whole map.

use std::collections::{HashMap, HashSet};

use super::capacities::Capacities;
use super::{Draft, Link};
use crate::read::columns::{ROLES, Role};
use crate::read::islands::find_islands;
use crate::read::report::{ErrorKind, Fault, Warning, WarningKind, line_at, quote};
use crate::read::similar::compare_names;
use crate::{Network, NetworkBuilder, NodeId, did_you_mean};

fn pair(&Link { ends: [a, b], .. }: &Link, directed: bool) -> [NodeId; 2] {
    if directed || a < b { [a, b] } else { [b, a] }
}

impl Draft<'_> {
    pub(in crate::read) fn finish(mut self) -> Result<(Network, Vec<Warning>), Fault> {
        if self.nodes.is_empty() {
            return Err(Fault::overall("the map has no nodes or links"));
        }
        let roles = ROLES.map(|(role, _)| role);
        self.schema.check(&roles[..Role::Links as usize])?;
        self.check_declarations()?;
        if self.merges_repeats {
            self.merge_repeats();
        }
        self.drop_idle_links();
        let directed = self.direction()?;
        let forced = self.settings.directed.is_some();
        self.hints.review(directed, forced, &mut self.warnings);
        self.review_links(directed);

        let measured = |link: &Link| (link.at, self.measures[link.facts.measures as usize]);
        let links = self.links.iter().map(measured);
        let (unit, fibre) = (self.settings.unit, self.settings.fibre);
        let capacities = Capacities::settle(&self.survey, links, unit, fibre, &mut self.warnings)?;
        let mut builder = NetworkBuilder::new(directed);
        builder.unit(capacities.unit);
        for node in &self.nodes {
            builder.described_node(&node.id, node.label.as_deref(), node.position);
        }
        for link in &self.links {
            let ([from, to], (at, measures)) = (link.ends, measured(link));
            builder.link_with_length(from, to, capacities.of(at, measures)?, measures.length_km);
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
        let (None, Some(first)) = (self.settings.directed, self.links.first()) else {
            return Ok(self.settings.directed.unwrap_or(self.directed));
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

    /// Keeps the first of repeated links, with the last rate given.
    fn merge_repeats(&mut self) {
        let mut merged = HashMap::new();
        for link in &self.links {
            let facts = merged
                .entry(pair(link, self.directed))
                .or_insert(link.facts);
            let [old, new] =
                [*facts, link.facts].map(|facts| self.measures[facts.measures as usize]);
            // A mere guess must not displace a capacity.
            if new
                .rate
                .is_some_and(|new| old.rate.is_none_or(|old| new.rank <= old.rank))
                || facts.measures == 0
            {
                facts.measures = link.facts.measures;
            }
            facts.idle |= link.facts.idle;
        }
        self.links.retain_mut(|link| {
            let first = merged.remove(&pair(link, self.directed));
            first.map(|facts| link.facts = facts).is_some()
        });
    }

    fn drop_idle_links(&mut self) {
        let idle = self.links.iter().filter(|link| link.facts.idle);
        if let Some(first) = idle.clone().next() {
            let [from, to] = first.ends.map(|end| self.nodes[end.index()].shown());
            let message = format!(
                "the link between {from} and {to} is left out, since its status says that it is \
                 not in service ({} of {} links are left out); to count them, use --columns \
                 status=none",
                idle.count(),
                self.links.len()
            );
            self.warnings
                .add(WarningKind::LeftOut, first.at, || message);
        }
        self.links.retain(|link| !link.facts.idle);
    }

    /// Drops self-loops, and warns of them and of repeated links.
    fn review_links(&mut self, directed: bool) {
        let Self {
            nodes,
            links,
            warnings,
            ..
        } = self;
        let name = |node: NodeId| nodes[node.index()].shown();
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
    }
}
