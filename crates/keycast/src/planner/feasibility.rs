//! Whether the terminals have paths enough, and if not, where the network is too thin.

use keycast_graph::Network;

use crate::{Error, Job, JobError, Shortfall, WeakTerminal, limits::MAX_LANES, reach::Reach};

pub(super) fn require_enough(reach: &Reach, network: &Network, job: &Job) -> Result<(), Error> {
    let (threat, sizing) = (job.planning_threat(), job.sizing(job.threat().timing));
    let needed = sizing.paths_needed();
    let weak = reach
        .lacking(job, needed)
        .map(|(index, terminal, connectivity)| WeakTerminal {
            source: job.sources()[index],
            terminal,
            connectivity,
            cut: reach.ways(job, index, terminal).cut(needed),
        });
    let terminals: Vec<WeakTerminal> = weak.collect();
    if terminals.is_empty() {
        let (found, limit) = (needed as u64, MAX_LANES as u64);
        let too_wide = found > limit && reach.remote(job).next().is_some();
        return if too_wide {
            Err(JobError::TooMany {
                what: "number of paths needed",
                found,
                limit,
            }
            .into())
        } else {
            Ok(())
        };
    }
    let mut lines: Vec<String> = terminals
        .iter()
        .map(|weak| weak.describe(network, needed))
        .collect();
    if !sizing.allows_hashes {
        let reason = match threat.observed_sources {
            0 => "the job asks for error correction in place of hashes",
            _ => {
                "an observed source reveals its hash points, so error correction must replace hashes"
            }
        };
        let votes = sizing.paths_for_votes();
        lines.push(format!("{reason}, which would need {votes} paths"));
    }
    if threat != job.threat() {
        lines.push(format!(
            "every share must be kept from {} nodes; a lower privacy needs fewer paths",
            threat.readers()
        ));
    }
    Err(Shortfall {
        needed,
        terminals,
        lines,
    }
    .into())
}
