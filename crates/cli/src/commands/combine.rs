//! `keycast combine`.

use std::{fs::File, path::PathBuf};

use clap::Args;
use keycast::sharing::{Combined, Combiner, ShareError};
use serde_json::json;

use crate::{
    console::{Console, shown},
    failure::{Failure, Result, Status},
    output::Outputs,
    report::{
        Sheet,
        words::{count, size},
    },
};

const EXAMPLES: &str = "\
Examples:
  keycast combine shares/offices/*.share --out root.pem";

/// Recover a secret from its shares, and check them against each other
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Combine {
    /// Share files. One beyond the threshold detects an altered share, and two correct it
    #[arg(value_name = "SHARE", required = true)]
    shares: Vec<PathBuf>,

    /// Write the secret to this new file
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

impl Combine {
    pub(crate) fn run(self, console: &Console) -> Result<Status> {
        let mut combiner = Combiner::new();
        for path in &self.shares {
            let file = File::open(path).map_err(|cause| Failure::unreadable(path, &cause))?;
            combiner.add(path.to_string_lossy(), file)?;
        }
        let mut outputs = Outputs::new()?;
        let combined = combiner.combine(&mut outputs.file(&self.out)?)?;
        outputs.commit()?;

        for share in &combined.altered {
            console.warn(format!("{} was altered, and was left out", shown(share)));
        }
        let (given, out) = (self.shares.len(), self.out.to_string_lossy());
        let threshold = given - combined.spare;
        let text = || {
            let mut sheet = Sheet::default();
            let length = size(combined.secret_bytes);
            sheet.row("Secret", format!("{length}, written to {}", shown(&out)));
            sheet.row("Shares", format!("{given} given, {threshold} needed"));
            sheet.row("Check", cross_check(&combined));
            sheet.finish()
        };
        let json = || {
            json!({
                "ok": true,
                "file": out,
                "secret_bytes": combined.secret_bytes,
                "shares": given,
                "threshold": threshold,
                "spare": combined.spare,
                "cross_checked": combined.spare > 0,
                "altered": combined.altered,
            })
        };
        console.report(text, json)?;
        Ok(Status::Done)
    }
}

fn cross_check(combined: &Combined) -> String {
    let altered: Vec<String> = combined.altered.iter().map(|name| shown(name)).collect();
    match (combined.spare, &altered[..]) {
        (0, _) => "nothing could be cross-checked: with no spare share, an altered one gives a \
                   wrong secret unnoticed"
            .to_owned(),
        (spare, []) => format!(
            "all shares agree; {} would have been noticed",
            count(spare.div_ceil(2), "altered share")
        ),
        _ => format!(
            "corrected {}: {}",
            count(altered.len(), "altered share"),
            altered.join(", ")
        ),
    }
}

impl From<ShareError> for Failure {
    fn from(error: ShareError) -> Self {
        match error {
            ShareError::Inconsistent { .. }
            | ShareError::AlteredHeader { .. }
            | ShareError::Write(_) => Self::failed(error),
            _ => Self::bad_input(error),
        }
    }
}
