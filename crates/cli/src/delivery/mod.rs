//! What `run`, `send` and `share` have in common: running a plan, writing its files, reporting.

mod attack;
mod payload;
mod receipts;
mod summary;
mod transcript;

use std::{
    cell::Cell,
    fs::File,
    path::{Path, PathBuf},
};

use clap::Args;
use keycast::{Entropy, Error, Faithful, Medium, Plan, Run};
use keycast_adversary::Adversary;

pub(crate) use self::payload::Payload;
use self::{
    attack::AttackArgs,
    receipts::{Receipt, Receipts},
    summary::Summary,
    transcript::Recorder,
};
use crate::{
    console::{Console, Progress},
    failure::{Failure, Result, Status},
    output::Outputs,
    report::{self, Sheet, words},
};

/// How to run a plan.
#[derive(Debug, Args)]
#[command(next_help_heading = "Run")]
pub(crate) struct DeliveryArgs {
    /// Make the run repeatable. Nothing that it delivers is then secret
    #[arg(long, value_name = "N", conflicts_with = "entropy")]
    seed: Option<u64>,

    /// Read every random byte from this file or device [default: ChaCha20, keyed by the system]
    #[arg(long, value_name = "FILE")]
    entropy: Option<PathBuf>,

    /// Write every message that crosses a link, as JSON Lines. It reveals the keys
    #[arg(long, value_name = "FILE")]
    transcript: Option<PathBuf>,

    #[command(flatten)]
    attack: AttackArgs,
}

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

fn is_among(path: &Path, devices: &[&str]) -> bool {
    path.canonicalize()
        .is_ok_and(|path| devices.iter().any(|device| path == Path::new(device)))
}

impl DeliveryArgs {
    pub(crate) fn deliver(
        &self,
        plan: &Plan,
        mut payload: Option<Payload>,
        folder: Option<&Path>,
        console: &Console,
    ) -> Result<Status> {
        let attack = self.attack.resolve(plan, console)?;
        let entropy = self.entropy(plan, console)?;
        let dealing = receipts::dealing(plan, self.seed, payload.as_mut())?;
        let mut outputs = Outputs::new()?;
        let mut receipts = Receipts::new(plan, dealing, folder, &mut outputs)?;
        let transcript = outputs.optional(self.transcript.as_deref())?;

        let (mut faithful, unrecorded) = (Faithful::default(), Cell::new(None));
        // The adversary's coins are no secret, and fixed ones keep the transcript's order the same.
        let mut adversary = attack.clone().map(|(attack, placement)| {
            Adversary::new(plan, placement, attack).seed(self.seed.unwrap_or_default())
        });
        let mut recorder;
        let mut medium = adversary.as_mut().map(|medium| medium as &mut dyn Medium);
        if let Some(file) = transcript {
            recorder = Recorder {
                medium: medium.unwrap_or(&mut faithful),
                network: plan.network(),
                file,
                error: &unrecorded,
            };
            medium = Some(&mut recorder);
        }
        let mut run = Run::new(plan).entropy(entropy).threads(cores());
        if let Some(medium) = medium {
            run = run.medium(medium);
        }
        if let Some(payload) = &mut payload {
            run = run.input(payload.reader());
        }
        let progress = Progress::bytes();
        let outcome = run.stream(|chunk| {
            progress.set(chunk.bytes_done(), plan.job().key_bytes());
            unrecorded.take().map_or_else(|| receipts.take(chunk), Err)
        });
        drop(progress);
        let outcome = outcome.map_err(|error| self.explain(error))?;
        receipts.discard_incomplete(&mut outputs);
        outputs.commit()?;

        let summary = Summary {
            plan,
            outcome: &outcome,
            receipts: &receipts,
            attack: attack.as_ref(),
        };
        let text = || {
            let mut sheet = Sheet::default();
            report::plan::summary(&mut sheet, plan);
            sheet.row("Randomness", self.randomness());
            summary.text(&mut sheet);
            if folder.is_none() {
                sheet.line("No key was kept; --out DIR writes them.");
            }
            sheet.finish()
        };
        console.report(text, || summary.json())?;
        Ok(Status::from_ok(outcome.is_ok()))
    }

    fn entropy(&self, plan: &Plan, console: &Console) -> Result<Entropy> {
        if let Some(seed) = self.seed {
            let noun = words::noun(plan.job().purpose());
            console.warn(format!(
                "--seed makes the run repeatable, so its {noun}s are not secret"
            ));
            return Ok(Entropy::seeded(seed));
        }
        let Some(path) = &self.entropy else {
            return Ok(Entropy::os());
        };
        let file = File::open(path).map_err(|cause| Failure::unreadable(path, &cause))?;
        if file.metadata().is_ok_and(|metadata| metadata.is_file()) {
            console.warn(format!(
                "{} is read from its start each time, so keep it secret and never use it again",
                path.display()
            ));
        }
        Ok(Entropy::reader(file))
    }

    fn randomness(&self) -> String {
        match (self.seed, &self.entropy) {
            (Some(seed), _) => format!("seed {seed}, so the result is not secret"),
            (_, Some(path)) if is_among(path, &["/dev/random", "/dev/urandom"]) => format!(
                "every byte from {}, which is software, so secrecy is computational",
                path.display()
            ),
            (_, Some(path)) => format!("every byte from {}", path.display()),
            _ => "ChaCha20 keyed by the system, so secrecy is computational; see --entropy".into(),
        }
    }

    fn explain(&self, error: Error) -> Failure {
        match (&error, &self.entropy) {
            (Error::Entropy(_), Some(path)) => Failure::from(error).at(path.display()),
            (Error::Entropy(_), None) => Failure::failed(error),
            _ => error.into(),
        }
    }
}
