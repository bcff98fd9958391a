//! INPUT and JOB: from a map, a scenario or a saved plan, and the flags, to a plan.

mod flags;
mod job;
mod links;
mod map;
mod members;
mod purpose;
mod scenario;
mod settings;

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use clap::Args;
use keycast::{PlanSet, limits::MAX_PLAN_BYTES};
use keycast_graph::{Network, read::decode_text};
use keycast_node::Deployment;

use self::{flags::JobFlags, map::MapOptions, settings::Settings};
pub(crate) use self::{
    links::LinkFlags,
    purpose::{Cargo, Thresholds},
};
use crate::{
    console::Console,
    failure::{Failure, Result},
};

/// INPUT, and how to read a map.
#[derive(Debug, Args)]
pub(crate) struct InputArgs {
    /// A map (GML, GraphML, DOT, JSON or an edge list), a scenario (.toml) or a saved plan
    #[arg(value_name = "INPUT", help_heading = None)]
    path: PathBuf,

    #[command(flatten)]
    map: MapOptions,
}

/// INPUT and the JOB flags.
#[derive(Debug, Args)]
pub(crate) struct JobArgs {
    #[command(flatten)]
    flags: JobFlags,

    #[command(flatten)]
    input: InputArgs,
}

/// A network, and as much of a job as has been given.
#[derive(Debug)]
pub(crate) struct Input {
    pub(crate) network: Network,
    pub(crate) deployment: Deployment,
    settings: Settings,
    saved: Option<PlanSet>,
    /// The settings and weight of each saved plan, unless the flags name other groups.
    saved_jobs: Vec<(Settings, f64)>,
}

impl JobArgs {
    /// Reads INPUT, and lets the flags override what it says.
    pub(crate) fn load(&self, console: &Console) -> Result<Input> {
        let mut input = self.input.load(console)?;
        self.flags.apply(&mut input.settings, &input.network)?;
        if self.flags.names_groups() {
            input.saved_jobs.clear();
        }
        for (settings, _) in &mut input.saved_jobs {
            self.flags.apply(settings, &input.network)?;
        }
        Ok(input)
    }

    /// The same, for a job whose message or secret is at `payload`.
    pub(crate) fn load_beside(&self, payload: &Path, console: &Console) -> Result<Input> {
        if is_stdin(&self.input.path) && is_stdin(payload) {
            return Err(Failure::bad_input(
                "standard input can supply INPUT or what is sent, but not both",
            ));
        }
        self.load(console)
    }
}

#[derive(Debug, PartialEq, Eq)]
enum Kind {
    Map,
    Scenario,
    Plan,
}

impl InputArgs {
    pub(crate) fn load(&self, console: &Console) -> Result<Input> {
        let path = &self.path;
        // It is read once, so that it may be a pipe.
        let bytes = read_bounded(path, MAX_PLAN_BYTES)?;
        match self.kind(&bytes) {
            Kind::Scenario => scenario::load(path, &bytes, &self.map, console),
            Kind::Plan => self.load_plan(&bytes, console),
            Kind::Map => Ok(Input {
                network: self.map.parse(path, &bytes, console)?,
                deployment: Deployment::new(),
                settings: Settings::default(),
                saved: None,
                saved_jobs: Vec::new(),
            }),
        }
    }

    fn kind(&self, bytes: &[u8]) -> Kind {
        let extension = self.path.extension().unwrap_or_default();
        if extension.eq_ignore_ascii_case("toml") {
            return Kind::Scenario;
        }
        let Ok((text, _)) = decode_text(bytes, None) else {
            return Kind::Map;
        };
        // A plan that is cut short is no JSON, but should still be refused as a plan.
        if text.starts_with(r#"{"format":"keycast-plan"#) || PlanSet::is_json_plan(&text) {
            Kind::Plan
        } else if map::format_of(&self.path).is_none() && scenario::is_one(&text) {
            Kind::Scenario
        } else {
            Kind::Map
        }
    }

    fn load_plan(&self, bytes: &[u8], console: &Console) -> Result<Input> {
        let place = self.path.display();
        if !self.map.is_empty() {
            let message = "a saved plan holds its map, so the flags for reading one do not apply";
            return Err(Failure::bad_input(message).at(place));
        }
        let text = map::decode(&self.path, bytes, None, console)?;
        let set = PlanSet::from_json(&text).map_err(|cause| Failure::bad_input(cause).at(place))?;
        Ok(Input {
            network: set.network().clone(),
            deployment: Deployment::new(),
            settings: Settings::shared_by(set.plans()),
            saved_jobs: set
                .plans()
                .iter()
                .map(Settings::of)
                .zip(set.jobs().weights().iter().copied())
                .collect(),
            saved: Some(set),
        })
    }
}

const STDIN: &str = "/dev/stdin";

fn is_stdin(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new(STDIN)
}

fn read_bounded(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let unreadable = |cause| Failure::unreadable(path, &cause);
    let too_long = || {
        Failure::bad_input(format!(
            "it is longer than the limit of {} MiB",
            limit >> 20
        ))
        .at(path.display())
    };
    let file = File::open(if is_stdin(path) {
        Path::new(STDIN)
    } else {
        path
    })
    .map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > limit as u64 {
        return Err(too_long());
    }
    let mut bytes = Vec::new();
    let mut file = file.take(limit as u64 + 1);
    file.read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() > limit {
        return Err(too_long());
    }
    Ok(bytes)
}
