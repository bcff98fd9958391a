//! The report of an audit, over all of a job's plans.

use keycast::{Liars, Plan, PlanSet, Purpose, Threat};
use keycast_adversary::{Advantage, Distinguisher, Finding, Report};
use serde_json::{Value, json};

use super::{
    Sheet,
    adversary::{list_suspects, placement_json, suspects_json, verdict_name},
    plan::{self, budget_json},
    words::{self, FEW, count, number},
};
use crate::console::shown;

const MEANING: &str = "A leak of 0 proves secrecy at the hash points that were drawn, in a run \
                       without forgeries; a positive figure bounds the leak from above. Attacks \
                       that fail are evidence, not proof.";

pub(crate) struct Audited<'a> {
    pub(crate) plans: &'a PlanSet,
    pub(crate) threat: Threat,
    /// One for each plan.
    pub(crate) reports: &'a [Report],
}

impl Audited<'_> {
    pub(crate) fn is_ok(&self) -> bool {
        self.reports.iter().all(Report::is_ok)
    }

    fn total(&self, figure: impl Fn(&Report) -> u64) -> u64 {
        self.reports.iter().map(figure).fold(0, u64::saturating_add)
    }

    fn most(&self, figure: impl Fn(&Report) -> usize) -> usize {
        self.reports.iter().map(figure).max().unwrap_or(0)
    }

    fn is_exhaustive(&self) -> bool {
        self.reports.iter().all(|report| report.exhaustive)
    }

    fn each(&self) -> impl Iterator<Item = (&Plan, &Report)> {
        self.plans.plans().iter().zip(self.reports)
    }

    fn worst(&self, pick: impl Fn(&Report) -> Option<&Finding>) -> Option<(&Plan, &Finding)> {
        let findings = self
            .each()
            .filter_map(|(plan, report)| Some((plan, pick(report)?)));
        findings.reduce(|old, new| if new.1.is_worse_than(old.1) { new } else { old })
    }

    fn distinguisher(&self) -> Option<(&Plan, &Distinguisher)> {
        let all = self
            .each()
            .filter_map(|(plan, report)| Some((plan, report.distinguisher.as_ref()?)));
        all.max_by_key(|(_, best)| (2 * best.advantage.wins).abs_diff(best.advantage.trials))
    }

    pub(crate) fn text(&self) -> String {
        let job = self.plans.plans()[0].job();
        let mut sheet = Sheet::default();
        sheet.row(
            "Job",
            format!(
                "{}, by {}",
                plan::headline(self.plans),
                plan::scheme(self.plans)
            ),
        );
        sheet.row("Budget", words::budget(job.planning_threat()));
        if self.threat != job.planning_threat() {
            sheet.row("Against", words::budget(self.threat));
        }
        super::groups::assumptions(&mut sheet, self.plans);
        sheet.row("Placements", self.coverage());
        let secret = match job.purpose() {
            Purpose::Shares { .. } => "secret",
            purpose => words::noun(purpose),
        };
        let leakiest = self
            .reports
            .iter()
            .max_by_key(|report| report.max_leak_symbols);
        let of_all = format!(
            "of {}",
            count(leakiest.map_or(0, |report| report.batch_symbols), "symbol")
        );
        let leak = self.most(|report| report.max_leak_symbols);
        sheet.row(
            "Leak",
            format!("{leak} {of_all} of a test {secret}, at the worst placement"),
        );
        sheet.row(
            "Hash points",
            format!(
                "{} exposed",
                self.most(|report| report.max_exposed_hash_points)
            ),
        );
        if job.groups().len() > 1 && job.purpose() == Purpose::Key {
            let revealed = self.most(|report| report.other_keys_leak_symbols);
            sheet.row(
                "Other keys",
                format!("together reveal {revealed} {of_all} ({} keys)", job.keys()),
            );
        }
        sheet.row("Attacks", self.attacks());
        if let harms @ 1.. = self.total(|report| report.exempt_harms) {
            let attacks = count(harms as usize, "attack");
            sheet.row(
                "Not covered",
                format!("{attacks} harmed a terminal that is itself observed"),
            );
        }
        if let leak @ 1.. = self.most(|report| report.exempt_leak_symbols) {
            sheet.row(
                "Not covered",
                format!(
                    "a jammer at a member could learn up to {}",
                    count(leak, "symbol")
                ),
            );
        }
        if let Some((plan, best)) = self.distinguisher() {
            sheet.row("Guessing", guessing(plan, best));
        }
        if let Some((plan, worst)) = self.worst(|report| Some(&report.worst)) {
            finding(&mut sheet, plan, "Worst placement", worst);
        }
        if let Some((plan, exempt)) = self.worst(|report| report.worst_exempt.as_ref()) {
            finding(
                &mut sheet,
                plan,
                "A placement whose harm is not covered",
                exempt,
            );
        }
        sheet.heading(self.verdict());
        sheet.line(MEANING);
        sheet.finish()
    }

    fn coverage(&self) -> String {
        let (placements, examined) = (
            self.total(|report| report.placements),
            self.total(|report| report.examined),
        );
        match (self.is_exhaustive(), examined == placements) {
            (true, true) => format!("all {placements}"),
            (true, false) => {
                format!("all {placements}, by examining the {examined} among nodes that take part")
            }
            (false, _) => format!(
                "a random sample of {examined} of {}; see --max-placements",
                number(self.reports.iter().map(|report| report.population).sum())
            ),
        }
    }

    fn attacks(&self) -> String {
        let succeeded = self.total(|report| report.attacks_succeeded);
        match (
            self.total(|report| report.attacks_run),
            self.total(|report| report.attacks_stopped_keys),
        ) {
            (0, _) => "none, since no node that takes part can write".to_owned(),
            (run, 0) => format!("{succeeded} of {run} succeeded"),
            (run, stopped) => format!(
                "{succeeded} of {run} succeeded; {stopped} stopped a key, which `detect` allows"
            ),
        }
    }

    fn verdict(&self) -> String {
        if self.is_ok() {
            return self.pass();
        }
        let faults = [
            (
                self.most(|report| report.max_leak_symbols) > 0,
                "a placement learns secrets",
            ),
            (
                self.most(|report| report.max_exposed_hash_points) > 0,
                "a hash point is exposed",
            ),
            (
                self.total(|report| report.attacks_succeeded) > 0,
                "an attack succeeds",
            ),
            (
                self.distinguisher()
                    .is_some_and(|(_, best)| best.advantage.shows_leak()),
                "an attack tells the secret from a decoy",
            ),
        ];
        let faults: Vec<&str> = faults.iter().filter(|f| f.0).map(|f| f.1).collect();
        match faults.is_empty() {
            true => "FAILED: the groups' keys are not independent.".to_owned(),
            false => format!("FAILED: {}.", faults.join(", and ")),
        }
    }

    fn pass(&self) -> String {
        let scope = if self.is_exhaustive() {
            ""
        } else {
            " in the sample"
        };
        let detects = self
            .plans
            .plans()
            .iter()
            .any(|plan| plan.job().liars() == Liars::Detect);
        let harm = if detects {
            "gives a terminal a wrong result"
        } else {
            "harms a terminal"
        };
        let exceptions = [
            (
                self.total(|report| report.exempt_harms) > 0,
                "A liar can give a wrong result, or none, to a terminal that is itself observed. \
                 --decoder correction prevents that where the paths allow it. ",
            ),
            (
                self.most(|report| report.exempt_leak_symbols) > 0,
                "A jammer at a member that deals on can test guesses at the secret. No member deals \
                 on with --scheme paths. ",
            ),
        ];
        match exceptions
            .iter()
            .filter(|e| e.0)
            .map(|e| e.1)
            .collect::<String>()
        {
            none if none.is_empty() => {
                format!("Passed: no placement{scope} learns anything or {harm}.")
            }
            some => format!(
                "Passed, with an exception. {some}Apart from that, no placement{scope} learns anything or {harm}."
            ),
        }
    }

    pub(crate) fn json(&self) -> Value {
        let experiment = self.distinguisher().map(|(plan, best)| {
            json!({
                "compromised": placement_json(plan.network(), &best.placement),
                "attack": best.attack,
                "group": plan.job().groups()[best.group].name(),
                "trials": best.advantage.trials,
                "wins": best.advantage.wins,
                "advantage": best.advantage.estimate(),
                "interval": best.advantage.interval(),
                "confidence": Advantage::CONFIDENCE,
            })
        });
        json!({
            "ok": self.is_ok(),
            "scheme": plan::scheme(self.plans).to_string(),
            "budget": budget_json(self.threat),
            "per_group": super::groups::json(self.plans),
            "placements": self.total(|report| report.placements),
            "examined": self.total(|report| report.examined),
            "exhaustive": self.is_exhaustive(),
            "audited_symbols": self.most(|report| report.batch_symbols),
            "max_leak_symbols": self.most(|report| report.max_leak_symbols),
            "max_exposed_hash_points": self.most(|report| report.max_exposed_hash_points),
            "other_keys_leak_symbols": self.most(|report| report.other_keys_leak_symbols),
            "attacks_run": self.total(|report| report.attacks_run),
            "attacks_succeeded": self.total(|report| report.attacks_succeeded),
            "attacks_stopped_keys": self.total(|report| report.attacks_stopped_keys),
            "exempt_harms": self.total(|report| report.exempt_harms),
            "exempt_leak_symbols": self.most(|report| report.exempt_leak_symbols),
            "experiment": experiment,
            "worst": self.worst(|report| Some(&report.worst)).map(finding_json),
            "worst_exempt": self.worst(|report| report.worst_exempt.as_ref()).map(finding_json),
        })
    }
}

fn guessing(plan: &Plan, best: &Distinguisher) -> String {
    let (advantage, [least, most]) = (best.advantage, best.advantage.interval());
    format!(
        "advantage {:.2} in telling the secret from a decoy, between {least:.2} and {most:.2} with \
         {}% confidence; {} trials of {}, by {}",
        advantage.estimate(),
        100.0 * Advantage::CONFIDENCE,
        advantage.trials,
        best.attack,
        shown(&best.placement.describe(plan.network())),
    )
}

fn finding(sheet: &mut Sheet, plan: &Plan, title: &str, worst: &Finding) {
    if worst.placement.iter().next().is_none() {
        return;
    }
    let (network, groups) = (plan.network(), plan.job().groups());
    let nodes = shown(&worst.placement.describe(network));
    sheet.heading(format!("{title}: {nodes}"));
    if let Some(group) = worst.leaked_group {
        let (leak, group) = (count(worst.leak_symbols, "symbol"), groups[group].name());
        sheet.line(format!(
            "It learns up to {leak} meant for {}.",
            shown(group)
        ));
    }
    match (&worst.attack, worst.harmed.len()) {
        (None, _) => {}
        (Some(attack), 0) => sheet.line(format!("Its strongest attack, {attack}, harmed nobody.")),
        (Some(attack), _) => sheet.line(format!("Its strongest attack, {attack}, harmed:")),
    }
    for &(group, node, verdict) in worst.harmed.iter().take(FEW) {
        let (node, group) = (words::name(network, node), shown(groups[group].name()));
        sheet.bullet(format!("{node} in {group}: {}", verdict_name(verdict)));
    }
    sheet.more(worst.harmed.len(), FEW, "--json");
    list_suspects(sheet, network, &worst.suspects);
}

fn finding_json((plan, found): (&Plan, &Finding)) -> Value {
    let network = plan.network();
    let group = |index: usize| plan.job().groups()[index].name();
    let harmed = found.harmed.iter().map(|&(index, node, verdict)| {
        json!({"group": group(index), "node": network.name(node), "verdict": verdict_name(verdict)})
    });
    json!({
        "compromised": placement_json(network, &found.placement),
        "leak_symbols": found.leak_symbols,
        "leaked_group": found.leaked_group.map(group),
        "attack": found.attack,
        "harmed": harmed.collect::<Value>(),
        "suspects": suspects_json(network, &found.suspects),
    })
}
