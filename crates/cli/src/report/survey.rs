//! What there is to say about a map, before any job.

use std::collections::BTreeMap;

use keycast::{Threat, limits::MAX_LANES};
use keycast_graph::{
    Network, NodeId, Trunk, connectivities, min_cut,
    petgraph::{
        algo::{articulation_points::articulation_points, connected_components},
        graph::UnGraph,
    },
};
use serde_json::{Value, json};

use super::{
    Sheet, merged, names,
    words::{self, FEW, count},
};

/// A cut takes a search of the whole map, so only those of the weakest few nodes are found.
const CUTS: usize = 5;
/// How many links are listed with their capacities, unless all are asked for.
const LINKS: usize = 20;

pub(crate) struct Survey<'a> {
    network: &'a Network,
    /// The pieces that no link joins, whichever way links run.
    parts: usize,
    /// The nodes whose loss would make more pieces.
    cut_nodes: Vec<NodeId>,
    reach: Option<Reach>,
}

struct Reach {
    source: NodeId,
    /// By node.
    paths: Vec<usize>,
    /// The nodes that are neither the source nor next to it, by their number of paths.
    remote: BTreeMap<usize, Vec<NodeId>>,
    /// The weakest nodes that can be reached, each with its cut.
    weakest: Vec<(NodeId, Vec<NodeId>)>,
}

/// The most nodes to observe, to jam, or to control that so many paths withstand.
fn protection(paths: usize) -> [usize; 3] {
    [Threat::with_observe, Threat::with_jam, Threat::with_control].map(|with| {
        let fits = |&n: &usize| with(Threat::new(), n).paths_needed() <= paths.min(MAX_LANES);
        (1..).take_while(fits).count()
    })
}

impl<'a> Survey<'a> {
    pub(crate) fn new(network: &'a Network, source: Option<NodeId>) -> Self {
        let mut graph = UnGraph::<(), (), usize>::default();
        let nodes: Vec<_> = network.nodes().map(|_| graph.add_node(())).collect();
        for trunk in network.trunks() {
            graph.add_edge(nodes[trunk.from().index()], nodes[trunk.to().index()], ());
        }
        let cut_nodes = articulation_points(&graph).into_iter();
        let mut cut_nodes: Vec<_> = cut_nodes.map(|node| NodeId::new(node.index())).collect();
        cut_nodes.sort();
        Self {
            network,
            parts: connected_components(&graph),
            cut_nodes,
            reach: source.map(|source| Reach::new(network, source)),
        }
    }

    pub(crate) fn text(&self, all: bool) -> String {
        let network = self.network;
        let most = if all { usize::MAX } else { FEW };
        let mut sheet = Sheet::default();
        let links = match network.is_directed() {
            true => "one-way link",
            false => "two-way link",
        };
        let nodes = count(network.node_count(), "node");
        let links = count(network.link_count(), links);
        let parts = match self.parts {
            0 | 1 => String::new(),
            parts => format!(", in {parts} parts that no link joins"),
        };
        sheet.row("Map", format!("{nodes}, {links}{parts}"));
        let cut_nodes = match &self.cut_nodes[..] {
            [] => "none: no single node's loss splits the map".to_owned(),
            nodes => format!(
                "{}: the loss of any one splits the map",
                words::list(network, nodes, most)
            ),
        };
        sheet.row("Cut nodes", cut_nodes);
        describe_capacities(&mut sheet, network, if all { usize::MAX } else { LINKS });
        match &self.reach {
            Some(reach) => reach.describe(&mut sheet, network, most),
            None => {
                sheet.heading("Add --source NODE to see what each node can be protected against.")
            }
        }
        sheet.finish()
    }

    pub(crate) fn json(&self) -> Value {
        let network = self.network;
        let size = json!({
            "ok": true,
            "nodes": network.node_count(),
            "links": network.link_count(),
            "directed": network.is_directed(),
            "parts": self.parts,
            "cut_nodes": names(network, &self.cut_nodes),
            "unit": network.unit().map(|unit| unit.to_string()),
            "capacities": network.trunks().iter().map(|trunk| capacity_json(network, trunk)).collect::<Value>(),
        });
        let reach = self.reach.as_ref().map(|reach| reach.json(network));
        merged([size, reach.into()])
    }
}

fn describe_capacities(sheet: &mut Sheet, network: &Network, most: usize) {
    let trunks = network.trunks();
    let is_plain =
        |trunk: &Trunk| trunk.capacity() == trunk.links() as f64 && trunk.length_km().is_none();
    match network.unit() {
        Some(unit) => sheet.heading(format!("Capacities, in {unit}")),
        None if trunks.iter().all(is_plain) => return sheet.row("Capacities", "1 for each link"),
        None => sheet.heading("Capacities, in no stated unit (see --unit)"),
    }
    // A figure from the file is shown as it stands there, and one that was worked out is rounded.
    let figure = |value: f64| {
        Some(value.to_string())
            .filter(|text| text.len() <= 12)
            .unwrap_or_else(|| words::number(value))
    };
    let rows = trunks.iter().take(most).map(|trunk| {
        let length = trunk.length_km().map(|km| format!("{} km", figure(km)));
        let parallel = (trunk.links() > 1).then(|| format!("{} links together", trunk.links()));
        let notes: Vec<_> = length.into_iter().chain(parallel).collect();
        [
            words::link(network, trunk.from(), trunk.to()),
            figure(trunk.capacity()),
            notes.join(", "),
        ]
    });
    sheet.table(&rows.collect::<Vec<_>>());
    sheet.more(trunks.len(), most, "--all");
}

fn capacity_json(network: &Network, trunk: &Trunk) -> Value {
    let link = json!({
        "from": network.name(trunk.from()),
        "to": network.name(trunk.to()),
        "capacity": trunk.capacity(),
    });
    let length = trunk.length_km().map(|km| json!({"length_km": km}));
    let parallel = (trunk.links() > 1).then(|| json!({"links": trunk.links()}));
    merged([link, length.into(), parallel.into()])
}

impl Reach {
    fn new(network: &Network, source: NodeId) -> Self {
        let paths = connectivities(network, source);
        let mut remote: BTreeMap<usize, Vec<NodeId>> = BTreeMap::new();
        for node in network.nodes() {
            if node != source && network.trunk_between(source, node).is_none() {
                remote.entry(paths[node.index()]).or_default().push(node);
            }
        }
        let weakest = remote.range(1..).take(1).flat_map(|(_, nodes)| nodes);
        let cut = |&node| (node, min_cut(network, source, node).nodes().to_vec());
        Self {
            source,
            weakest: weakest.take(CUTS).map(cut).collect(),
            paths,
            remote,
        }
    }

    fn describe(&self, sheet: &mut Sheet, network: &Network, most: usize) {
        let source = words::name(network, self.source);
        sheet.heading(format!(
            "Disjoint paths from {source}, and the largest budget of one kind that they withstand"
        ));
        let mut rows = vec![["paths", "observe", "jam", "control", "nodes"].map(str::to_owned)];
        for (&paths, nodes) in &self.remote {
            let [observe, jam, control] = protection(paths).map(|most| match paths {
                0 => "-".to_owned(),
                _ => most.to_string(),
            });
            let nodes = words::list(network, nodes, most);
            rows.push([paths.to_string(), observe, jam, control, nodes]);
        }
        let neighbours: Vec<NodeId> = network.successors(self.source).map(|(n, _)| n).collect();
        if !neighbours.is_empty() {
            let nodes = words::list(network, &neighbours, most);
            rows.push(["direct", "any", "any", "any", &nodes].map(str::to_owned));
        }
        sheet.table(&rows);

        if !self.weakest.is_empty() {
            sheet.heading("Weak spots");
        }
        for (node, cut) in &self.weakest {
            let (node, cut) = (words::name(network, *node), words::list(network, cut, most));
            sheet.line(format!("every path to {node} passes one of: {cut}"));
        }
    }

    fn json(&self, network: &Network) -> Value {
        let others = network.nodes().filter(|&node| node != self.source);
        let connectivity = others.map(|node| (network.name(node), self.paths[node.index()]));
        let mut protected = BTreeMap::new();
        for (&paths, nodes) in self.remote.range(1..) {
            let [observe, jam, control] = protection(paths);
            let budget = json!({"observe": observe, "jam": jam, "control": control});
            protected.extend(nodes.iter().map(|&n| (network.name(n), budget.clone())));
        }
        let neighbours = network.successors(self.source);
        let weak_spots = self
            .weakest
            .iter()
            .map(|(node, cut)| json!({"node": network.name(*node), "cut": names(network, cut)}));
        json!({
            "source": network.name(self.source),
            "connectivity": connectivity.collect::<BTreeMap<_, _>>(),
            "protection": protected,
            "neighbours": neighbours.map(|(node, _)| network.name(node)).collect::<Value>(),
            "weak_spots": weak_spots.collect::<Value>(),
        })
    }
}
