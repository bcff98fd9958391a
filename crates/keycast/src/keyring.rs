//! The short way to run a plan: every member's result, whole, in memory.

use std::fmt;

use keycast_gf::{Gf128, Secret};

use crate::{Error, Plan, Purpose, Run, SYMBOL_BYTES, Verdict, sharing};

/// What every member of every group decoded. It is wiped when dropped.
pub struct Keyring {
    plan: Plan,
    /// For each member of each group, in the job's order.
    results: Vec<Secret<Gf128>>,
    length: usize,
}

impl Keyring {
    /// The key, message or share of this member of this group, if there is such a member.
    pub fn get(&self, group: &str, member: &str) -> Option<&[u8]> {
        let node = self.plan.network().find(member).ok()?;
        let groups = self.plan.job().groups().iter();
        let mut members =
            groups.flat_map(|group| group.members().iter().map(|&member| (group.name(), member)));
        let position = members.position(|entry| entry == (group, node))?;
        Some(&Gf128::as_bytes(&self.results[position])[..self.length])
    }
}

impl fmt::Debug for Keyring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Keyring")
            .field("members", &self.results.len())
            .field("length", &self.length)
            .finish_non_exhaustive()
    }
}

impl Run<'_> {
    /// Runs the job and keeps all results in memory. For long ones, use [`Run::stream`].
    ///
    /// # Errors
    ///
    /// Those of [`Run::stream`], and [`Error::Undelivered`] if some member lacks the right result.
    pub fn collect(self) -> Result<Keyring, Error> {
        let plan = self.plan().clone();
        let job = plan.job();
        let length = match job.purpose() {
            Purpose::Shares { threshold, privacy } => sharing::payload_len(
                job.key_bytes(),
                plan.blueprint().batch_symbols,
                threshold - privacy,
            ),
            _ => job.key_bytes(),
        };
        let members: usize = job.groups().iter().map(|group| group.members().len()).sum();
        if length.saturating_mul(members as u64) > MAX_COLLECTED {
            return Err(Error::Misuse(
                "results of more than 2 GiB in all must be streamed",
            ));
        }
        let length = length as usize;
        let mut results: Vec<Secret<Gf128>> = (0..members)
            .map(|_| Secret::zeroed(length.div_ceil(SYMBOL_BYTES)))
            .collect();
        let mut filled = vec![0; members];
        let outcome = self.stream(|chunk| {
            for ((result, filled), (_, _, bytes)) in
                results.iter_mut().zip(&mut filled).zip(chunk.outputs())
            {
                let bytes = bytes.unwrap_or_default();
                Gf128::as_bytes_mut(result)[*filled..][..bytes.len()].copy_from_slice(bytes);
                *filled += bytes.len();
            }
            Ok(())
        })?;
        let failed = outcome
            .verdicts
            .iter()
            .filter(|&&(_, _, verdict)| verdict != Verdict::Correct);
        let terminals: Vec<String> = failed
            .map(|&(_, node, _)| plan.network().name(node).to_owned())
            .collect();
        if terminals.is_empty() {
            Ok(Keyring {
                plan,
                results,
                length,
            })
        } else {
            Err(Error::Undelivered { terminals })
        }
    }
}

const MAX_COLLECTED: u64 = 1 << 31;
