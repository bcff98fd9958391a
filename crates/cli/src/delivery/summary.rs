//! The report of a run.

use std::collections::BTreeSet;

use keycast::{Outcome, Plan, Verdict};
use keycast_graph::{Network, NodeId};
use serde_json::{Value, json};

use super::receipts::Receipts;
use crate::{
    console::shown,
    report::{
        self, Sheet, merged, names,
        words::{self, FEW, count},
    },
};

const MOST_MEMBERS: usize = 16;

pub(super) struct Summary<'a> {
    pub(super) plan: &'a Plan,
    pub(super) outcome: &'a Outcome,
    pub(super) receipts: &'a Receipts,
}

pub(crate) fn verdict_name(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Correct => "correct",
        Verdict::Missing => "missing",
        _ => "wrong",
    }
}

pub(crate) fn list_suspects(sheet: &mut Sheet, network: &Network, routes: &BTreeSet<Vec<NodeId>>) {
    if !routes.is_empty() {
        sheet.heading("Suspect routes, whose data was rejected");
    }
    for route in routes.iter().take(FEW) {
        sheet.line(words::route(network, route));
    }
    if routes.len() > FEW {
        sheet.line(format!("and {} more (see --json)", routes.len() - FEW));
    }
}

pub(crate) fn suspects_json(network: &Network, routes: &BTreeSet<Vec<NodeId>>) -> Value {
    routes.iter().map(|route| names(network, route)).collect()
}

impl Summary<'_> {
    pub(super) fn text(&self, sheet: &mut Sheet) {
        let (network, job) = (self.plan.network(), self.plan.job());
        report::plan::guarantees(sheet, self.plan);
        list_suspects(sheet, network, &self.outcome.suspects);

        sheet.heading(self.verdict());
        let mut members: Vec<_> = self.outcome.verdicts.iter().zip(&self.receipts.0).collect();
        members.sort_by_key(|((.., verdict), _)| *verdict == Verdict::Correct);
        let row = |&(&(group, node, verdict), receipt): &(&(usize, _, _), &super::Receipt)| {
            let mut result = verdict_name(verdict).to_owned();
            if let Some(fingerprint) = receipt.fingerprint() {
                result += &format!(", fingerprint {fingerprint}");
            }
            let file = receipt.file.as_ref();
            let file = file.map(|file| shown(&file.destination().to_string_lossy()));
            [
                shown(job.groups()[group].name()),
                words::name(network, node),
                result,
                file.unwrap_or_default(),
            ]
        };
        sheet.table(
            &members
                .iter()
                .take(MOST_MEMBERS)
                .map(row)
                .collect::<Vec<_>>(),
        );
        if let more @ 1.. = members.len().saturating_sub(MOST_MEMBERS) {
            sheet.line(format!("and {more} more (see --json)"));
        }
    }

    pub(super) fn verdict(&self) -> String {
        let noun = words::noun(self.plan.job().purpose());
        let with = |wanted| {
            let verdicts = self.outcome.verdicts.iter();
            verdicts.filter(|(.., verdict)| *verdict == wanted).count()
        };
        match (with(Verdict::Wrong), with(Verdict::Missing)) {
            (0, 0) => format!("Delivered: every terminal decoded the right {noun}."),
            (wrong, missing) => format!(
                "FAILED: of {}, {wrong} came out wrong and {missing} could not be decoded.",
                count(self.outcome.verdicts.len(), noun)
            ),
        }
    }

    pub(super) fn json(&self) -> Value {
        let (network, job) = (self.plan.network(), self.plan.job());
        let members = self.outcome.verdicts.iter().zip(&self.receipts.0);
        let terminals = members.map(|(&(group, node, verdict), receipt)| {
            json!({
                "group": job.groups()[group].name(),
                "node": network.name(node),
                "verdict": verdict_name(verdict),
                "fingerprint": receipt.fingerprint(),
                "file": receipt.file.as_ref().map(|file| file.destination().to_string_lossy()),
            })
        });
        let own = json!({
            "ok": self.outcome.is_ok(),
            "suspects": suspects_json(network, &self.outcome.suspects),
            "terminals": terminals.collect::<Value>(),
        });
        merged([report::plan::json(self.plan), own])
    }
}
