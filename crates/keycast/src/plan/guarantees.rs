//! What a plan guarantees, and what it does not, in words.

use super::Plan;
use crate::{Jamming, Purpose, Timing, wiring::Method};

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Plan {
    /// The guarantees, their limits, and the reasons for a lower rate, a sentence or two each. The
    /// wording is for people and may change.
    pub fn guarantees(&self) -> Vec<String> {
        let conditions = "Secrecy is perfect only with true randomness, private and authentic \
                          links, and no successful forgery. Sources are trusted not to lie.";
        let mut lines = vec![self.secrecy(), self.reliability()];
        lines.extend(self.shared_matrix());
        lines.extend(self.timing_limits());
        lines.extend(self.unpacked());
        lines.extend(self.correction_reason());
        lines.push(conditions.to_owned());
        lines
    }

    fn secrecy(&self) -> String {
        let threat = self.job().threat();
        let what = match self.job().purpose() {
            Purpose::Shares { threshold, privacy } => {
                let (learn, recover) = (count(privacy, "node"), count(threshold, "share"));
                return format!(
                    "Nothing about the secret is learnt by any {learn}, participants or relays; \
                     it is recovered from any {recover}."
                );
            }
            Purpose::Message => "message",
            Purpose::Key => "key",
        };
        let sources = match threat.observed_sources {
            0 => String::new(),
            observed => format!("any {}", count(observed, "source")),
        };
        // Every group gets the same message, so a member of one knows that of the others.
        let group = match (self.job().purpose(), self.job().groups().len()) {
            (Purpose::Message, 2..) => "all the groups",
            _ => "the group",
        };
        let outside = format!("any {} outside {group}", count(threat.readers(), "node"));
        let readers = match (threat.readers(), sources.is_empty()) {
            (0, true) => return format!("No secrecy is promised: relays may see the {what}."),
            (0, false) => format!("{sources} outside the group, but relays may see it"),
            (_, true) => format!("{outside}, sources aside"),
            (_, false) => format!("{outside}, even together with {sources} outside it"),
        };
        format!("Nothing about the {what} is learnt by {readers}.")
    }

    fn reliability(&self) -> String {
        let threat = self.job().threat();
        if threat.writers() == 0 {
            return "No reliability is promised: a node that lies or stays silent can spoil the \
                    result unnoticed."
                .to_owned();
        }
        let blind = match (threat.jam, threat.jamming) {
            (0, _) => String::new(),
            (jam, Jamming::Overwrite) => format!(" ({jam} of them blind)"),
            (jam, Jamming::Additive) => format!(" ({jam} of them blind, and only adding errors)"),
        };
        let odds = match self.log2_failure_bound() {
            Some(log2) => format!("except with probability at most 2^{}", log2.ceil()),
            None => "with certainty".to_owned(),
        };
        format!(
            "Terminals decode correctly despite {}{blind}, {odds}.",
            count(threat.writers(), "lying node")
        )
    }

    fn shared_matrix(&self) -> Option<String> {
        let shared = self
            .blueprint()
            .executions
            .iter()
            .any(|execution| execution.targets.len() > 1);
        let readers = self.job().threat().readers();
        shared.then(|| {
            format!(
                "The groups' keys come from one matrix and are not jointly independent: each key \
                 that is known counts as an observed node, so part of a key follows from {} of \
                 other groups.",
                count(readers.saturating_add(1), "key")
            )
        })
    }

    fn unpacked(&self) -> Option<String> {
        let paper_rate = self.blueprint().weak_relays?.paper_rate;
        let reason = "Weak relays forward each lane in place of one row, which can put the rate below the \
                      paper's: a jammer that overwrites part of a row could steer it to an observer.";
        let costs =
            !self.job().planning_threat().allows_packing() && self.asymptotic_rate() < paper_rate;
        costs.then(|| reason.to_owned())
    }

    fn timing_limits(&self) -> Vec<String> {
        let threat = self.job().planning_threat();
        let mut lines = Vec::new();
        if threat.timing != self.timing() {
            lines.push(
                "The links used form a cycle, so the plan allows for rushing, not only for \
                 ordered timing."
                    .to_owned(),
            );
        }
        if threat.readers() == 0 || self.log2_failure_bound().is_none() {
            return lines;
        }
        if self.timing() == Timing::Ordered {
            lines.push(
                "Ordered timing is assumed: no liar uses what is observed downstream of it. Real \
                 networks do not enforce that."
                    .to_owned(),
            );
            return lines;
        }
        lines.push(
            "A terminal that is itself observed can be fed a wrong result by a liar that waits; \
             the bound covers the others."
                .to_owned(),
        );
        if self
            .decoders()
            .iter()
            .any(|decoder| decoder.faults > threat.writers())
        {
            lines.push(
                "For the same reason observed nodes that deal on are counted as controlled, which \
                 lowers the rate."
                    .to_owned(),
            );
        }
        lines
    }

    fn correction_reason(&self) -> Option<String> {
        let corrects = self
            .decoders()
            .iter()
            .any(|decoder| decoder.method == Method::Correction);
        let reason = if self.job().threat().allows_hashes() {
            "Error correction is used in place of hashes where it gives the better rate at this \
             length."
        } else {
            "An observed source reveals its hash points, so error correction is used in place of \
             hashes. It takes two spare paths for each liar, not one, which is why the rate is \
             below the paper's."
        };
        corrects.then(|| reason.to_owned())
    }
}
