//! For each group: who deals its key, what it gets, what it withstands, and whom it trusts.

use std::collections::BTreeSet;

use keycast::{Job, Liars, PlanSet};
use keycast_graph::NodeId;
use serde_json::{Value, json};

use super::{
    Sheet,
    loads::Pad,
    names,
    words::{self, FEW, count, number},
};
use crate::console::shown;

/// All the pairs of 16 sites.
const MOST_ROWS: usize = 120;

/// The nodes that some group trusts, in order.
pub(crate) fn trusted(plans: &PlanSet) -> Vec<NodeId> {
    let all: BTreeSet<NodeId> = plans
        .jobs()
        .jobs()
        .iter()
        .flat_map(Job::trusted)
        .copied()
        .collect();
    all.into_iter().collect()
}

/// Whether all groups have one plan, survive liars and trust nobody, as in the paper.
pub(crate) fn are_plain(plans: &PlanSet) -> bool {
    matches!(plans.jobs().jobs(), [job] if job.liars() == Liars::Survive && job.trusted().is_empty())
}

/// What the budget alone does not say.
pub(crate) fn assumptions(sheet: &mut Sheet, plans: &PlanSet) {
    let (network, jobs) = (plans.network(), plans.jobs());
    let detects = |&(job, _): &(usize, _)| jobs.jobs()[job].liars() == Liars::Detect;
    match (jobs.groups().filter(detects).count(), jobs.groups().count()) {
        (0, _) => {}
        (some, all) if some == all => sheet.row(
            "Liars",
            "are detected: they can stop a key, but not change it",
        ),
        (some, all) => sheet.row(
            "Liars",
            format!(
                "are survived by {}, and only detected by {some}",
                count(all - some, "group")
            ),
        ),
    }
    let trusted = trusted(plans);
    if !trusted.is_empty() {
        let by_all = jobs.jobs().iter().all(|job| job.trusted() == trusted);
        let scope = if by_all { "" } else { " (not by every group)" };
        sheet.row(
            "Trusted",
            format!("{}{scope}", words::list(network, &trusted, usize::MAX)),
        );
    }
    if let avoided @ [_, ..] = jobs.jobs()[0].avoided() {
        sheet.row("Avoided", words::list(network, avoided, FEW));
    }
}

pub(crate) fn table(sheet: &mut Sheet, plans: &PlanSet, all: bool) {
    let (network, jobs) = (plans.network(), plans.jobs());
    let most = |few| if all { usize::MAX } else { few };
    sheet.heading("Groups");
    if are_plain(plans) && network.unit().is_none() {
        let rows = jobs.groups().take(most(FEW));
        let rows = rows.map(|(_, group)| {
            [
                shown(group.name()),
                words::list(network, group.members(), most(FEW)),
            ]
        });
        sheet.table(&rows.collect::<Vec<_>>());
        return sheet.more(jobs.groups().count(), most(FEW), "--all");
    }
    let pad = Pad::of(plans);
    let rows = jobs.groups().take(most(MOST_ROWS)).map(|(index, group)| {
        let job = &jobs.jobs()[index];
        let rate = match pad.bits_per_second {
            Some(rate) => words::bit_rate(rate * jobs.weights()[index]),
            None => number(plans.rate_of(index)),
        };
        let liars = match job.threat().writers() {
            0 => "unchecked".to_owned(),
            _ => job.liars().to_string(),
        };
        let trusted = match job.trusted() {
            [] => "nobody".to_owned(),
            nodes => words::list(network, nodes, usize::MAX),
        };
        [
            shown(group.name()),
            rate,
            liars,
            words::list(network, job.sources(), 2),
            trusted,
        ]
    });
    let header = ["group", "gets", "liars", "dealt by", "trusts"].map(str::to_owned);
    sheet.table(&[header].into_iter().chain(rows).collect::<Vec<_>>());
    sheet.more(jobs.groups().count(), most(MOST_ROWS), "--json");
}

pub(crate) fn json(plans: &PlanSet) -> Value {
    let (network, jobs, pad) = (plans.network(), plans.jobs(), Pad::of(plans));
    let groups = jobs.groups().map(|(index, group)| {
        let (job, weight) = (&jobs.jobs()[index], jobs.weights()[index]);
        let fields = json!({
            "source": network.name(job.sources()[0]),
            "liars": job.liars().to_string(),
            "trusted": names(network, job.trusted()),
            "rate": plans.rate_of(index),
            "bits_per_second": pad.bits_per_second.map(|rate| rate * weight),
            "weight": weight,
            "scheme": plans.plans()[index].scheme().to_string(),
        });
        (group.name().to_owned(), fields)
    });
    Value::Object(groups.collect())
}
