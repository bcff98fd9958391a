//! Placements, verdicts and suspect routes, as runs and audits report them.

use std::collections::BTreeSet;

use keycast::Verdict;
use keycast_adversary::Placement;
use keycast_graph::{Network, NodeId};
use serde_json::{Value, json};

use super::{
    Sheet, names,
    words::{self, FEW},
};

pub(crate) fn verdict_name(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Correct => "correct",
        Verdict::Missing => "missing",
        _ => "wrong",
    }
}

pub(crate) fn placement_json(network: &Network, placement: &Placement) -> Value {
    let entry = |(node, role)| json!({"node": network.name(node), "role": format!("{role}")});
    placement.iter().map(entry).collect()
}

pub(crate) fn list_suspects(sheet: &mut Sheet, network: &Network, routes: &BTreeSet<Vec<NodeId>>) {
    if !routes.is_empty() {
        sheet.heading("Suspect routes, whose data was rejected");
    }
    for route in routes.iter().take(FEW) {
        sheet.line(words::route(network, route));
    }
    sheet.more(routes.len(), FEW, "--json");
}

pub(crate) fn suspects_json(network: &Network, routes: &BTreeSet<Vec<NodeId>>) -> Value {
    routes.iter().map(|route| names(network, route)).collect()
}
