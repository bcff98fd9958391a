//! The report of a run.

use keycast::{Outcome, Plan, Verdict};
use keycast_adversary::{Attack, Placement};
use serde_json::{Value, json};

use super::receipts::Receipts;
use crate::{
    console::shown,
    report::{
        self, Sheet,
        adversary::{list_suspects, placement_json, suspects_json, verdict_name},
        merged,
        words::{self, count},
    },
};

const MOST_MEMBERS: usize = 16;

pub(super) struct Summary<'a> {
    pub(super) plan: &'a Plan,
    pub(super) outcome: &'a Outcome,
    pub(super) receipts: &'a Receipts,
    pub(super) attack: Option<&'a (Attack, Placement)>,
}

impl Summary<'_> {
    pub(super) fn text(&self, sheet: &mut Sheet) {
        let (network, job) = (self.plan.network(), self.plan.job());
        if let Some((attack, placement)) = self.attack {
            let nodes = shown(&placement.describe(network));
            sheet.row("Attack", format!("{attack}, by {nodes}"));
        }
        if self.is_within_budget() {
            report::plan::guarantees(sheet, self.plan);
        } else {
            sheet.row(
                "",
                "That is beyond the budget, so the plan's guarantees do not hold.",
            );
        }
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
        sheet.more(members.len(), MOST_MEMBERS, "--json");
    }

    fn is_within_budget(&self) -> bool {
        let job = self.plan.job();
        self.attack.is_none_or(|(_, nodes)| nodes.is_within(job))
    }

    fn verdict(&self) -> String {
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
            "attack": self.attack.map(|(attack, _)| attack.name()),
            "compromised": self.attack.map_or(json!([]), |(_, nodes)| placement_json(network, nodes)),
            "within_budget": self.is_within_budget(),
            "suspects": suspects_json(network, &self.outcome.suspects),
            "terminals": terminals.collect::<Value>(),
        });
        merged([report::plan::json(self.plan), own])
    }
}
