//! What `run`, `send` and `share` have in common: running a plan, writing its files, reporting.

mod attack;
mod device;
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
use keycast::{Entropy, Error, Faithful, Medium, Outcome, Plan, PlanSet, Run};
use keycast_adversary::Adversary;

pub(crate) use self::payload::Payload;
use self::{
    attack::AttackArgs, device::Device, receipts::Receipts, summary::Summary, transcript::Recorder,
};
use crate::{
    console::{Console, Progress},
    failure::{Failure, Result, Status},
    output::{NewFile, Outputs, names::components},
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
        plans: &PlanSet,
        mut payload: Option<Payload>,
        folder: Option<&Path>,
        console: &Console,
    ) -> Result<Status> {
        let campaign = self.attack.resolve(plans, console)?;
        let device = self.open_entropy(&plans.plans()[0], console)?;
        let dealing = receipts::dealing(&plans.plans()[0], self.seed, payload.as_mut())?;
        let mut outputs = Outputs::new()?;
        let mut names =
            components(plans.jobs().groups().map(|(_, group)| group.name())).into_iter();
        let mut receipts = Vec::new();
        for plan in plans.plans() {
            let own = names.by_ref().take(plan.job().groups().len());
            let folders = folder.map(|folder| own.map(|name| folder.join(name)).collect());
            receipts.push(Receipts::new(plan, dealing, folders, &mut outputs)?);
        }
        let transcript = outputs.optional(self.transcript.as_deref())?;

        let progress = Progress::bytes();
        let mut outcomes = Vec::new();
        for (index, (plan, receipts)) in plans.plans().iter().zip(&mut receipts).enumerate() {
            // The adversary's coins are no secret, and fixed ones keep the transcript's order the same.
            let adversary = campaign.as_ref().map(|campaign| {
                Adversary::new(plan, campaign.placements[index].clone(), campaign.attack)
                    .seed(self.seed.unwrap_or_default())
            });
            let [before, total] = [index, plans.plans().len()]
                .map(|count| plan.job().key_bytes().saturating_mul(count as u64));
            let entropy = self.entropy(index, device.as_ref());
            let outcome = run(
                plan,
                entropy,
                payload.as_mut(),
                adversary,
                transcript.clone(),
                |chunk| {
                    progress.set(before.saturating_add(chunk.bytes_done()), total);
                    receipts.take(chunk)
                },
            );
            outcomes.push(outcome.map_err(|error| self.explain(error))?);
            receipts.discard_incomplete(&mut outputs);
        }
        drop(progress);
        outputs.commit()?;

        let summary = Summary {
            plans,
            outcomes: &outcomes,
            receipts: &receipts,
            campaign: campaign.as_ref(),
        };
        let text = || {
            let mut sheet = Sheet::default();
            report::plan::summary(&mut sheet, plans);
            sheet.row("Randomness", self.randomness());
            summary.text(&mut sheet);
            if folder.is_none() {
                sheet.line("No key was kept; --out DIR writes them.");
            }
            sheet.finish()
        };
        console.report(text, || summary.json())?;
        Ok(Status::from_ok(summary.is_ok()))
    }

    /// The randomness of the plan with this index. No two plans get the same.
    fn entropy(&self, plan: usize, device: Option<&Device>) -> Entropy {
        /// Keeps the seeds of different runs' plans apart.
        const STRIDE: u64 = 0x9e37_79b9_7f4a_7c15;
        match (self.seed, device) {
            (Some(seed), _) => Entropy::seeded(seed.wrapping_add(STRIDE.wrapping_mul(plan as u64))),
            (_, Some(device)) => Entropy::reader(device.clone()),
            _ => Entropy::os(),
        }
    }

    fn open_entropy(&self, plan: &Plan, console: &Console) -> Result<Option<Device>> {
        if self.seed.is_some() {
            let noun = words::noun(plan.job().purpose());
            console.warn(format!(
                "--seed makes the run repeatable, so its {noun}s are not secret"
            ));
        }
        let Some(path) = &self.entropy else {
            return Ok(None);
        };
        let file = File::open(path).map_err(|cause| Failure::unreadable(path, &cause))?;
        if file.metadata().is_ok_and(|metadata| metadata.is_file()) {
            console.warn(format!(
                "{} is read from its start each time, so keep it secret and never use it again",
                path.display()
            ));
        }
        Ok(Some(Device::new(file)))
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

/// Runs one plan, through the adversary and into the transcript if there are any.
fn run(
    plan: &Plan,
    entropy: Entropy,
    payload: Option<&mut Payload>,
    mut adversary: Option<Adversary>,
    transcript: Option<NewFile>,
    mut take: impl FnMut(&keycast::Chunk) -> std::io::Result<()>,
) -> std::result::Result<Outcome, Error> {
    let (mut faithful, unrecorded) = (Faithful::default(), Cell::new(None));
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
    if let Some(payload) = payload {
        run = run.input(payload.reader().map_err(Error::Input)?);
    }
    run.stream(|chunk| unrecorded.take().map_or_else(|| take(chunk), Err))
}
