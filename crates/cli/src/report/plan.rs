//! What there is to say about a plan.

use std::collections::BTreeMap;

use keycast::{Plan, Purpose, Threat};
use keycast_graph::Trunk;
use keycast_node::pad_per_key;
use serde_json::{Value, json};

use super::{
    Sheet, merged, names,
    words::{self, FEW, count, number, size},
};
use crate::console::shown;

const BUSIEST: usize = 5;

/// What crosses a link, both directions added.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Load {
    pub(crate) trunk: Trunk,
    pub(crate) bytes: u64,
}

impl Load {
    /// The bytes per unit of capacity. The highest sets the rate.
    pub(crate) fn strain(&self) -> f64 {
        self.bytes as f64 / self.trunk.capacity()
    }
}

/// The links in use, the busiest first.
pub(crate) fn busiest(plan: &Plan) -> Vec<Load> {
    let network = plan.network();
    let mut totals: BTreeMap<usize, u64> = BTreeMap::new();
    for link in plan.links() {
        if let Some(trunk) = network.trunk_between(link.from, link.to) {
            let total = totals.entry(trunk).or_default();
            *total = total.saturating_add(link.bytes);
        }
    }
    let load = |(trunk, bytes): (usize, u64)| Load {
        trunk: network.trunks()[trunk],
        bytes,
    };
    let mut loads: Vec<Load> = totals.into_iter().map(load).collect();
    let is_bottleneck = |load: &Load| plan.bottleneck() == Some(&load.trunk);
    loads.sort_by(|a, b| {
        (is_bottleneck(b).cmp(&is_bottleneck(a))).then(b.strain().total_cmp(&a.strain()))
    });
    loads
}

/// Such as `32 B keys from a to 3 terminals`.
pub(crate) fn headline(plan: &Plan) -> String {
    let job = plan.job();
    let length = size(job.key_bytes());
    let what = match (job.purpose(), job.groups().len()) {
        (Purpose::Shares { .. }, _) => format!("shares of a {length} secret"),
        (Purpose::Message, _) => format!("a {length} message"),
        (_, 1) => format!("a {length} key"),
        (_, groups) => format!("{groups} keys of {length}"),
    };
    let mut members: Vec<_> = job.groups().iter().flat_map(|g| g.members()).collect();
    members.sort();
    members.dedup();
    let sources = words::list(plan.network(), job.sources(), FEW);
    let terminals = count(members.len(), "terminal");
    format!("{what} from {sources} to {terminals}")
}

pub(crate) fn rates(plan: &Plan) -> String {
    format!(
        "{} at this length, {} in the limit; capacity {}",
        number(plan.rate()),
        number(plan.asymptotic_rate()),
        number(plan.capacity())
    )
}

pub(crate) fn summary(sheet: &mut Sheet, plan: &Plan) {
    let (network, job) = (plan.network(), plan.job());
    sheet.row("Job", headline(plan));
    sheet.row("Budget", words::budget(job.threat()));
    if let Purpose::Shares {
        threshold, privacy, ..
    } = job.purpose()
    {
        let (recover, blind) = (count(threshold, "share"), count(privacy, "node"));
        sheet.row("Threshold", format!("{recover} to recover the secret"));
        sheet.row(
            "Privacy",
            format!("nothing is learnt by any {blind} together, participants or relays"),
        );
    }
    let loads = busiest(plan);
    let used = format!(
        "{} of {} nodes and {}",
        plan.participants().len(),
        network.node_count(),
        count(loads.len(), "link")
    );
    sheet.row("Scheme", format!("{}, over {used}", plan.scheme()));
    if let Some(weak) = plan.blueprint().weak_relays {
        let text = format!(
            "d = {}, z = {}, L = {}; the paper's rate for these is {}",
            weak.connectivity,
            weak.weak_parents,
            weak.longest_chain,
            number(weak.paper_rate)
        );
        sheet.row("Weak relays", text);
    }
    sheet.row("Rate", rates(plan));
    if let Some(Load { trunk, bytes }) = loads.first() {
        let link = words::link(network, trunk.from(), trunk.to());
        sheet.row("Bottleneck", format!("{link} carries {}", size(*bytes)));
    }
}

pub(crate) fn loads(sheet: &mut Sheet, plan: &Plan, all: bool) {
    let network = plan.network();
    let groups = plan.job().groups();
    let most = |few| if all { usize::MAX } else { few };
    sheet.heading("Groups");
    let rows = groups.iter().take(most(FEW)).map(|group| {
        let members = words::list(network, group.members(), most(FEW));
        [shown(group.name()), members]
    });
    sheet.table(&rows.collect::<Vec<_>>());
    sheet.more(groups.len(), most(FEW), "--all");

    let loads = busiest(plan);
    sheet.heading("Busiest links, and the one-time pad that each would spend");
    let pad = pad_per_key(plan);
    let uniform = loads.iter().all(|load| load.trunk.capacity() == 1.0);
    let rows = loads
        .iter()
        .take(most(BUSIEST))
        .map(|Load { trunk, bytes }| {
            let capacity = match uniform {
                true => String::new(),
                false => format!("capacity {}", number(trunk.capacity())),
            };
            let link = words::link(network, trunk.from(), trunk.to());
            let ways = [(trunk.from(), trunk.to()), (trunk.to(), trunk.from())];
            let ways = &ways[..if network.is_directed() { 1 } else { 2 }];
            let pad = ways
                .iter()
                .filter_map(|way| pad.get(way))
                .fold(0, |sum, &pad| pad.saturating_add(sum));
            [link, size(*bytes), format!("pad {}", size(pad)), capacity]
        });
    sheet.table(&rows.collect::<Vec<_>>());
    sheet.more(loads.len(), most(BUSIEST), "--all");
}

pub(crate) fn guarantees(sheet: &mut Sheet, plan: &Plan) {
    sheet.heading("Guarantees");
    plan.guarantees().iter().for_each(|line| sheet.bullet(line));
}

pub(crate) fn budget_json(threat: Threat) -> Value {
    json!({
        "observe": threat.observe,
        "jam": threat.jam,
        "control": threat.control,
        "observed_sources": threat.observed_sources,
        "jamming": threat.jamming.to_string(),
        "timing": threat.timing.to_string(),
    })
}

pub(crate) fn json(plan: &Plan) -> Value {
    let (network, job) = (plan.network(), plan.job());
    let name = |node| network.name(node);
    let link = |from, to, bytes| json!({"from": name(from), "to": name(to), "bytes": bytes});
    let pad = pad_per_key(plan);
    let links = plan.links().iter().map(|load| {
        let pad = json!({"pad_bytes": pad.get(&(load.from, load.to))});
        merged([link(load.from, load.to, load.bytes), pad])
    });
    let groups = job.groups().iter();
    let groups = groups.map(|group| (group.name(), names(network, group.members())));
    let weak_relays = plan.blueprint().weak_relays.map(|weak| {
        json!({
            "d": weak.connectivity,
            "z": weak.weak_parents,
            "L": weak.longest_chain,
            "paper_rate": weak.paper_rate,
        })
    });
    let bottleneck = busiest(plan).first().copied();
    let common = json!({
        "ok": true,
        "sources": names(network, job.sources()),
        "groups": groups.collect::<BTreeMap<_, _>>(),
        "budget": budget_json(job.threat()),
        "key_bytes": job.key_bytes(),
        "scheme": plan.scheme().to_string(),
        "rate": plan.rate(),
        "asymptotic_rate": plan.asymptotic_rate(),
        "capacity": plan.capacity(),
        "log2_failure_bound": plan.log2_failure_bound(),
        "links": links.collect::<Value>(),
        "bottleneck": bottleneck.map(|load| link(load.trunk.from(), load.trunk.to(), load.bytes)),
        "participants": names(network, &plan.participants()),
        "weak_relays": weak_relays,
        "guarantees": plan.guarantees(),
    });
    let sharing = match job.purpose() {
        Purpose::Shares {
            threshold, privacy, ..
        } => {
            json!({"threshold": threshold, "privacy": privacy})
        }
        _ => Value::Null,
    };
    merged([common, sharing])
}
