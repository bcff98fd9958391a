//! What there is to say about a job's plans.

use std::collections::{BTreeMap, BTreeSet};

use keycast::{Plan, PlanSet, Purpose, Scheme, Threat};
use keycast_graph::{NodeId, Trunk};
use serde_json::{Value, json};

use super::{
    Sheet, groups,
    loads::{Load, Pad, busiest},
    merged, names,
    words::{self, FEW, count, number, size},
};

const BUSIEST: usize = 5;

/// The nodes that deal some key, in the order of the jobs.
pub(crate) fn sources(plans: &PlanSet) -> Vec<NodeId> {
    let mut seen = BTreeSet::new();
    let all = plans.jobs().jobs().iter().flat_map(|job| job.sources());
    all.copied().filter(|&source| seen.insert(source)).collect()
}

/// The scheme of most plans.
pub(crate) fn scheme(plans: &PlanSet) -> Scheme {
    let schemes = plans.plans().iter().map(Plan::scheme);
    let uses = |&scheme: &Scheme| schemes.clone().filter(|&other| other == scheme).count();
    [Scheme::Paths, Scheme::Full, Scheme::Partial, Scheme::Routed]
        .into_iter()
        .max_by_key(uses)
        .unwrap_or(Scheme::Paths)
}

/// Such as `32 B keys from a to 3 terminals`.
pub(crate) fn headline(plans: &PlanSet) -> String {
    let (jobs, job) = (plans.jobs(), plans.plans()[0].job());
    let length = size(job.key_bytes());
    let what = match (job.purpose(), jobs.groups().count()) {
        (Purpose::Shares { .. }, _) => format!("shares of a {length} secret"),
        (Purpose::Message, _) => format!("a {length} message"),
        (_, 1) => format!("a {length} key"),
        (_, groups) => format!("{groups} keys of {length}"),
    };
    let members: BTreeSet<_> = jobs
        .groups()
        .flat_map(|(_, group)| group.members())
        .collect();
    let is_dealt_within = |(index, group): (usize, &keycast::Group)| matches!(jobs.jobs()[index].sources(), [source] if group.members().contains(source));
    if jobs.jobs().len() > 1 && jobs.groups().all(is_dealt_within) {
        return format!(
            "{what} among {}, each dealt by a member of its group",
            count(members.len(), "site")
        );
    }
    let sources = words::list(plans.network(), &sources(plans), FEW);
    format!(
        "{what} from {sources} to {}",
        count(members.len(), "terminal")
    )
}

pub(crate) fn rates(plans: &PlanSet) -> String {
    let network = plans.network();
    let rate = |rate| words::rate(network, rate);
    let mut text = format!(
        "{} at this length, {} in the limit",
        rate(plans.rate()),
        rate(plans.asymptotic_rate())
    );
    if network.unit().is_some() {
        text += ", before framing";
    }
    if let Some(bound) = plans.rate_bound() {
        text += &format!("; no choice of paths gives more than {}", rate(bound));
    }
    // The paper's figure counts paths, so it says nothing where links differ or some node is trusted.
    let is_uniform = network
        .trunks()
        .iter()
        .all(|trunk| trunk.capacity() == trunk.links() as f64);
    if groups::are_plain(plans) && is_uniform && network.unit().is_none() {
        text += &format!(
            "; the paper's capacity is {}",
            number(plans.plans()[0].capacity())
        );
    }
    text
}

/// What an operator gets, if the links' capacities have a unit.
pub(crate) fn key_rate(plans: &PlanSet) -> Option<String> {
    let rate = words::bit_rate(Pad::of(plans).least_bits_per_second(plans)?);
    let weights = plans.jobs().weights();
    let who = match (
        plans.jobs().groups().count(),
        weights.iter().all(|&weight| weight == weights[0]),
    ) {
        (1, _) => "",
        (_, true) => " for every group at once",
        (_, false) => " or more for every group at once",
    };
    Some(format!("{rate}{who}, pad framing counted"))
}

pub(crate) fn summary(sheet: &mut Sheet, plans: &PlanSet) {
    let (network, job) = (plans.network(), plans.plans()[0].job());
    if let Some(rate) = key_rate(plans) {
        sheet.row("Key rate", rate);
        if job.purpose() == Purpose::Key && job.key_bytes() < 1024 {
            sheet.row("", "Short keys spend much on framing and hashes. A live network deals longer batches: try --key-bytes 4KiB.");
        }
    }
    sheet.row("Job", headline(plans));
    sheet.row("Budget", words::budget(job.threat()));
    groups::assumptions(sheet, plans);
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
    let loads = busiest(plans);
    let used = format!(
        "{} of {} nodes and {}, which carry {} in all",
        plans.participants().len(),
        network.node_count(),
        count(loads.len(), "link"),
        size(total_bytes(plans)),
    );
    sheet.row("Scheme", format!("{}, over {used}", scheme(plans)));
    if let Some(weak) = plans.plans()[0].blueprint().weak_relays {
        let text = format!(
            "d = {}, z = {}, L = {}; the paper's rate for these is {}",
            weak.connectivity,
            weak.weak_parents,
            weak.longest_chain,
            number(weak.paper_rate)
        );
        sheet.row("Weak relays", text);
    }
    sheet.row("Rate", rates(plans));
    let link = |trunk: &Trunk| words::link(network, trunk.from(), trunk.to());
    if let Some(Load { trunk, bytes, .. }) = loads.first() {
        sheet.row(
            "Bottleneck",
            format!("{} carries {}", link(trunk), size(*bytes)),
        );
    }
    if let Some(trunk) = plans.best_upgrade().filter(|_| network.unit().is_some()) {
        let now = words::rate(network, trunk.capacity());
        sheet.row(
            "Upgrade",
            format!(
                "{}, now at {now}, is the first link to make faster",
                link(trunk)
            ),
        );
    }
}

fn total_bytes(plans: &PlanSet) -> u64 {
    plans
        .links()
        .iter()
        .map(|link| link.bytes)
        .fold(0, u64::saturating_add)
}

pub(crate) fn loads(sheet: &mut Sheet, plans: &PlanSet, all: bool) {
    let network = plans.network();
    let most = if all { usize::MAX } else { BUSIEST };
    let (loads, pad) = (busiest(plans), Pad::of(plans).bytes);
    sheet.heading("Busiest links, and the one-time pad that each would spend");
    let uniform = network.unit().is_none() && loads.iter().all(|load| load.trunk.capacity() == 1.0);
    let rows = loads.iter().take(most).map(|Load { trunk, bytes, .. }| {
        let capacity = match uniform {
            true => String::new(),
            false => format!("capacity {}", words::rate(network, trunk.capacity())),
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
    sheet.more(loads.len(), most, "--all");
}

pub(crate) fn guarantees(sheet: &mut Sheet, plans: &PlanSet) {
    sheet.heading("Guarantees");
    plans
        .guarantees()
        .iter()
        .for_each(|line| sheet.bullet(line));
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

pub(crate) fn json(plans: &PlanSet) -> Value {
    let (network, job) = (plans.network(), plans.plans()[0].job());
    let name = |node| network.name(node);
    let link = |from, to, bytes| json!({"from": name(from), "to": name(to), "bytes": bytes});
    let pad = Pad::of(plans);
    let links = plans.links().iter().map(|load| {
        let pad = json!({"pad_bytes": pad.bytes.get(&(load.from, load.to))});
        merged([link(load.from, load.to, load.bytes), pad])
    });
    let groups = plans.jobs().groups();
    let groups = groups.map(|(_, group)| (group.name(), names(network, group.members())));
    let weak_relays = plans.plans()[0].blueprint().weak_relays.map(|weak| {
        json!({
            "d": weak.connectivity,
            "z": weak.weak_parents,
            "L": weak.longest_chain,
            "paper_rate": weak.paper_rate,
        })
    });
    let bottleneck = busiest(plans).first().copied();
    let common = json!({
        "ok": true,
        "sources": names(network, &sources(plans)),
        "groups": groups.collect::<BTreeMap<_, _>>(),
        "budget": budget_json(job.threat()),
        "key_bytes": job.key_bytes(),
        "scheme": scheme(plans).to_string(),
        "rate": plans.rate(),
        "asymptotic_rate": plans.asymptotic_rate(),
        "capacity": plans.plans().iter().map(Plan::capacity).fold(f64::INFINITY, f64::min),
        "rate_bound": plans.rate_bound(),
        "bits_per_second": pad.least_bits_per_second(plans),
        "unit": network.unit().map(|unit| unit.to_string()),
        "per_group": groups::json(plans),
        "total_bytes": total_bytes(plans),
        "upgrade": plans.best_upgrade().map(|trunk| json!({"from": name(trunk.from()), "to": name(trunk.to())})),
        "log2_failure_bound": plans.log2_failure_bound(),
        "links": links.collect::<Value>(),
        "bottleneck": bottleneck.map(|load| link(load.trunk.from(), load.trunk.to(), load.bytes)),
        "participants": names(network, &plans.participants()),
        "weak_relays": weak_relays,
        "guarantees": plans.guarantees(),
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
