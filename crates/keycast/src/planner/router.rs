//! Cheap disjoint routes to one node, and Lemma 1 over them.

use keycast_graph::{NodeId, flow::MinCostFlow};

use super::{
    loads::Loads,
    topology::{Link, Topology},
};
use crate::{
    blueprint::{Cast, Check, Delivery, Holder, Lane},
    sizing::Sizing,
};

pub(super) type Route = Vec<NodeId>;

/// In a flow, node v is entered at vertex 2v and left at 2v + 1.
pub(super) fn entry(node: NodeId) -> usize {
    2 * node.index()
}

pub(super) fn exit(node: NodeId) -> usize {
    2 * node.index() + 1
}

/// A min-cost flow whose arcs remember what they stand for. It is solved backwards, from the one
/// target, because a search from there meets a source long before it has seen the whole map.
pub(super) struct Labelled<T> {
    flow: MinCostFlow,
    labels: Vec<Option<T>>,
    /// The arcs added so far times the units asked for: the measure that bounds searches.
    pub(super) work: u64,
}

impl<T: Copy> Labelled<T> {
    pub(super) fn new() -> Self {
        Self {
            flow: MinCostFlow::new(),
            labels: Vec::new(),
            work: 0,
        }
    }

    pub(super) fn reset(&mut self, vertices: usize) {
        self.flow.reset(vertices);
        self.labels.clear();
    }

    pub(super) fn add(&mut self, from: usize, to: usize, price: u64, label: Option<T>) {
        self.flow.add_arc(to, from, price);
        self.labels.push(label);
    }

    /// The total price and each unit's labels, if all the units can be routed.
    pub(super) fn solve(
        &mut self,
        from: usize,
        to: usize,
        units: usize,
    ) -> Option<(u64, Vec<Vec<T>>)> {
        self.work += (self.labels.len() * units) as u64;
        (self.flow.solve(to, from, units) == units).then(|| {
            let labels = |path: Vec<usize>| {
                path.into_iter()
                    .rev()
                    .filter_map(|arc| self.labels[arc])
                    .collect()
            };
            (
                self.flow.cost(),
                self.flow.paths().into_iter().map(labels).collect(),
            )
        })
    }
}

/// The route along these links.
pub(super) fn route_of(links: &[Link]) -> Route {
    links
        .first()
        .map(|link| link.from)
        .into_iter()
        .chain(links.iter().map(|link| link.to))
        .collect()
}

pub(super) type Router = Labelled<Link>;

impl Router {
    /// The cheapest `count` routes from the source that share no node on the way, each to carry
    /// `symbols`. A direct link may be used by several.
    pub(super) fn disjoint(
        &mut self,
        topology: &Topology,
        loads: &Loads<'_>,
        target: NodeId,
        count: usize,
        symbols: f64,
    ) -> Option<(u64, Vec<Route>)> {
        self.reset(2 * topology.nodes());
        for node in (0..topology.nodes())
            .map(NodeId::new)
            .filter(|&node| node != target)
        {
            self.add(entry(node), exit(node), loads.toll(node), None);
        }
        for &link in &topology.links {
            let copies = if (link.from, link.to) == (topology.source, target) {
                count
            } else {
                1
            };
            for copy in 0..copies {
                self.add(
                    exit(link.from),
                    entry(link.to),
                    loads.price(link.trunk, symbols, copy),
                    Some(link),
                );
            }
        }
        let (price, paths) = self.solve(exit(topology.source), entry(target), count)?;
        Some((price, paths.iter().map(|links| route_of(links)).collect()))
    }
}

/// A way to send a secret to one node over disjoint routes from the source.
#[derive(Clone, Debug)]
pub(super) struct Unicast {
    pub(super) lanes: usize,
    size: usize,
    pub(super) width: usize,
    check: Check,
}

impl Unicast {
    /// The sound ways with this many lanes.
    pub(super) fn all(sizing: &Sizing, lanes: usize) -> Vec<Self> {
        let writers = sizing.writers;
        let way = |spare: usize, check| Self {
            lanes,
            size: lanes - spare,
            width: lanes - spare - sizing.readers,
            check,
        };
        let mut ways = Vec::new();
        if sizing.allows_hashes && lanes >= sizing.paths_for_votes() {
            ways.push(way(
                writers,
                if writers == 0 {
                    Check::Plain
                } else {
                    Check::Votes
                },
            ));
        }
        if writers > 0 && lanes >= sizing.paths_for_correction() {
            ways.push(way(2 * writers, Check::Correction));
        }
        ways
    }

    pub(super) fn uses_hashes(&self) -> bool {
        self.check.uses_hashes()
    }

    /// The symbols on each lane for a secret of this length.
    pub(super) fn lane_symbols(&self, length: usize) -> f64 {
        (length.div_ceil(self.width)
            + if self.check == Check::Votes {
                3 * self.lanes
            } else {
                0
            }) as f64
    }

    pub(super) fn delivery(&self, node: NodeId, routes: Vec<Route>) -> Delivery {
        let lanes = (1..)
            .zip(routes)
            .map(|(point, route)| Lane { point, route })
            .collect();
        let holder = Holder {
            node,
            point: 0,
            lanes,
            check: self.check.clone(),
        };
        Delivery::new(
            self.width,
            vec![Cast {
                size: self.size,
                holders: vec![holder],
            }],
            Vec::new(),
        )
    }
}

/// A check by tags whose delivery [`deliver_tags`] has yet to route.
pub(super) fn pending_tags() -> Check {
    Check::Tags(Box::new(Delivery::new(1, Vec::new(), Vec::new())))
}

/// Routes the tags of every holder that has some: over the direct link if there is one, and otherwise
/// by Lemma 1, with votes over the fewest routes or with correction over as many as the holder has
/// lanes, whichever sends less. `find` gives the routes for a node, their number and their load.
pub(super) fn deliver_tags(
    delivery: &mut Delivery,
    sizing: &Sizing,
    topology: &Topology,
    loads: &mut Loads<'_>,
    mut find: impl FnMut(&Loads<'_>, NodeId, usize, f64) -> Option<Vec<Route>>,
) -> Option<()> {
    for holder in delivery.casts.iter_mut().flat_map(|cast| &mut cast.holders) {
        let (Check::Tags(tags), length) = (&mut holder.check, 1 + holder.lanes.len()) else {
            continue;
        };
        if let Some(trunk) = topology.direct(holder.node) {
            loads.add(trunk, length as f64);
            **tags = Delivery::handover(topology.source, holder.node);
            continue;
        }
        let corrected = Unicast::all(sizing, holder.lanes.len())
            .into_iter()
            .filter(|way| way.check == Check::Correction);
        let mut ways: Vec<Unicast> = Unicast::all(sizing, sizing.paths_for_votes())
            .into_iter()
            .chain(corrected)
            .collect();
        ways.sort_by_key(|way| way.lanes * way.lane_symbols(length) as usize);
        let (way, routes) = ways.into_iter().find_map(|way| {
            let routes = find(loads, holder.node, way.lanes, way.lane_symbols(length))?;
            Some((way, routes))
        })?;
        let symbols = way.lane_symbols(length);
        routes
            .iter()
            .for_each(|route| loads.add_route(route, symbols));
        **tags = way.delivery(holder.node, routes);
    }
    Some(())
}

impl Router {
    /// [`deliver_tags`] over the cheapest routes.
    pub(super) fn deliver_tags(
        &mut self,
        delivery: &mut Delivery,
        sizing: &Sizing,
        topology: &Topology,
        loads: &mut Loads<'_>,
    ) -> Option<()> {
        deliver_tags(
            delivery,
            sizing,
            topology,
            loads,
            |loads, node, count, symbols| {
                self.disjoint(topology, loads, node, count, symbols)
                    .map(|(_, routes)| routes)
            },
        )
    }
}
