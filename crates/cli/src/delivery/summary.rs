//! The report of a run.

use std::collections::BTreeSet;

use keycast::{Outcome, PlanSet, Verdict};
use keycast_graph::NodeId;
use serde_json::{Value, json};

use super::{
    attack::Campaign,
    receipts::{Receipt, Receipts},
};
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
    pub(super) plans: &'a PlanSet,
    /// One for each plan, like the receipts.
    pub(super) outcomes: &'a [Outcome],
    pub(super) receipts: &'a [Receipts],
    pub(super) campaign: Option<&'a Campaign>,
}

/// What one member of one group ended up with.
struct Member<'a> {
    group: &'a str,
    node: NodeId,
    verdict: Verdict,
    alarm: bool,
    receipt: &'a Receipt,
}

impl Summary<'_> {
    pub(super) fn is_ok(&self) -> bool {
        self.outcomes.iter().all(Outcome::is_ok)
    }

    fn members(&self) -> impl Iterator<Item = Member<'_>> {
        let each = self
            .plans
            .plans()
            .iter()
            .zip(self.outcomes)
            .zip(self.receipts);
        each.flat_map(|((plan, outcome), receipts)| {
            let members = outcome.verdicts.iter().zip(&receipts.0);
            members.map(|(&(group, node, verdict), receipt)| Member {
                group: plan.job().groups()[group].name(),
                node,
                verdict,
                alarm: outcome.alarms.contains(&(group, node)),
                receipt,
            })
        })
    }

    fn suspects(&self) -> BTreeSet<Vec<NodeId>> {
        self.outcomes
            .iter()
            .flat_map(|outcome| &outcome.suspects)
            .cloned()
            .collect()
    }

    fn beyond_budget(&self) -> usize {
        self.campaign.map_or(0, |campaign| campaign.beyond_budget)
    }

    pub(super) fn text(&self, sheet: &mut Sheet) {
        let network = self.plans.network();
        if let Some(Campaign {
            attack,
            placements,
            nodes,
            ..
        }) = self.campaign
        {
            let nodes = match placements.iter().all(|placement| placement == nodes) {
                true => shown(&nodes.describe(network)),
                false => "the busiest relays of each plan".to_owned(),
            };
            sheet.row("Attack", format!("{attack}, by {nodes}"));
        }
        let all = self.plans.plans().len();
        match self.beyond_budget() {
            0 => {}
            some if some < all => sheet.row("", format!("That is beyond the budget of {some} of the {all} plans, whose guarantees do not hold.")),
            _ => sheet.row("", "That is beyond the budget, so the plan's guarantees do not hold."),
        }
        if all > 1 {
            report::groups::table(sheet, self.plans, false);
        }
        if self.beyond_budget() < all {
            report::plan::guarantees(sheet, self.plans);
        }
        list_suspects(sheet, network, &self.suspects());

        sheet.heading(self.verdict());
        let mut members: Vec<Member<'_>> = self.members().collect();
        members.sort_by_key(|member| member.verdict == Verdict::Correct);
        let row = |member: &Member<'_>| {
            let mut result = verdict_name(member.verdict).to_owned();
            if member.alarm {
                result += ": it detected a lie";
            }
            if let Some(fingerprint) = member.receipt.fingerprint() {
                result += &format!(", fingerprint {fingerprint}");
            }
            let file = member.receipt.file.as_ref();
            let file = file.map(|file| shown(&file.destination().to_string_lossy()));
            [
                shown(member.group),
                words::name(network, member.node),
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

    fn verdict(&self) -> String {
        let noun = words::noun(self.plans.plans()[0].job().purpose());
        let with = |wanted| {
            self.members()
                .filter(|member| member.verdict == wanted)
                .count()
        };
        let alarms = match self.members().filter(|member| member.alarm).count() {
            0 => String::new(),
            alarms => format!(
                " {} detected a lie, and kept nothing.",
                count(alarms, "terminal")
            ),
        };
        match (with(Verdict::Wrong), with(Verdict::Missing)) {
            (0, 0) => format!("Delivered: every terminal decoded the right {noun}."),
            (wrong, missing) => format!(
                "FAILED: of {}, {wrong} came out wrong and {missing} could not be decoded.{alarms}",
                count(self.members().count(), noun)
            ),
        }
    }

    pub(super) fn json(&self) -> Value {
        let network = self.plans.network();
        let terminals = self.members().map(|member| {
            json!({
                "group": member.group,
                "node": network.name(member.node),
                "verdict": verdict_name(member.verdict),
                "alarm": member.alarm,
                "fingerprint": member.receipt.fingerprint(),
                "file": member.receipt.file.as_ref().map(|file| file.destination().to_string_lossy()),
            })
        });
        let own = json!({
            "ok": self.is_ok(),
            "attack": self.campaign.map(|campaign| campaign.attack.name()),
            "compromised": self.campaign.map_or(json!([]), |campaign| placement_json(network, &campaign.nodes)),
            "within_budget": self.beyond_budget() == 0,
            "suspects": suspects_json(network, &self.suspects()),
            "terminals": terminals.collect::<Value>(),
        });
        merged([report::plan::json(self.plans), own])
    }
}
