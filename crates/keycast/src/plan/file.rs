//! Plans as versioned JSON.

use std::borrow::Cow;

use keycast_graph::Network;
use serde::{Deserialize, Serialize};

use super::Plan;
use crate::{Error, Job, blueprint::Blueprint, limits::MAX_PLAN_BYTES};

const FORMAT: &str = "keycast-plan";
const NEWEST_VERSION: u64 = 2;

/// Read on its own first, so that a later version is reported as such and not as damage.
#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored<'a> {
    format: Cow<'a, str>,
    version: u64,
    network: Cow<'a, Network>,
    job: Cow<'a, Job>,
    blueprint: Cow<'a, Blueprint>,
}

impl Plan {
    /// The plan with its network and job, as JSON. Equal plans give equal text.
    ///
    /// It has the lowest version of the format that can hold it. A plan that was read from version
    /// 1 thus gives the same bytes in every release, and so the digest that neighbours compare.
    #[allow(
        clippy::missing_panics_doc,
        reason = "plain data with string keys always serialises"
    )]
    pub fn to_json(&self) -> String {
        let stored = Stored {
            format: Cow::Borrowed(FORMAT),
            version: version(self.network(), self.job()),
            network: Cow::Borrowed(self.network()),
            job: Cow::Borrowed(self.job()),
            blueprint: Cow::Borrowed(self.blueprint()),
        };
        serde_json::to_string(&stored).expect("a plan is plain data")
    }

    /// Whether the text says that it is a stored plan, of any version.
    pub fn is_json_plan(text: &str) -> bool {
        header(text).is_ok_and(|header| header.format.as_deref() == Some(FORMAT))
    }

    /// Reads what [`Plan::to_json`] wrote, and checks it like any other plan. The one exception
    /// is an [undersized](Plan::is_undersized) plan of version 1, which opens with a
    /// [warning](Plan::warnings).
    ///
    /// # Errors
    ///
    /// [`Error::Format`] for anything else or a later version, and the errors of [`Plan::from_blueprint`].
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let header = header(text)?;
        if header.format.as_deref() != Some(FORMAT) {
            return Err(Error::Format(format!("its \"format\" is not {FORMAT:?}")));
        }
        if !matches!(header.version, Some(1..=NEWEST_VERSION)) {
            let found = header.version.map_or("no version".to_owned(), |version| {
                format!("version {version}")
            });
            return Err(Error::Format(format!(
                "it has {found}, and this release reads versions 1 to {NEWEST_VERSION}"
            )));
        }
        let stored: Stored<'_> = parse(text)?;
        let (network, job) = (&*stored.network, &*stored.job);
        let due = version(network, job);
        if stored.version != due {
            return Err(Error::Format(format!(
                "it has version {}, but what it holds is written as version {due}",
                stored.version
            )));
        }
        let mut blueprint = stored.blueprint.into_owned();
        if due == 1 && job.threat().jam > 0 {
            match Self::from_blueprint(network, job, blueprint.clone()) {
                // The first release did not count jammers as readers, and its plans must still open.
                Err(Error::Unsound(_)) => blueprint.blind_jammers = true,
                outcome => return outcome,
            }
        }
        Self::from_blueprint(network, job, blueprint)
    }
}

/// Whatever is new in a blueprint needs something new in its job, so the blueprint need not be asked.
fn version(network: &Network, job: &Job) -> u64 {
    let has_lengths = network
        .trunks()
        .iter()
        .any(|trunk| trunk.length_km().is_some());
    if job.fits_version_1() && network.unit().is_none() && !has_lengths {
        1
    } else {
        2
    }
}

/// The format and version that a stored file states.
pub(crate) fn format_of(text: &str) -> Result<(Option<String>, Option<u64>), Error> {
    header(text).map(|header| (header.format, header.version))
}

fn header(text: &str) -> Result<Header, Error> {
    if text.len() > MAX_PLAN_BYTES {
        return Err(Error::Format(format!(
            "it has {} bytes, and the limit is {MAX_PLAN_BYTES}",
            text.len()
        )));
    }
    parse(text)
}

pub(crate) fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Error> {
    serde_json::from_str(text.trim_start_matches('\u{feff}'))
        .map_err(|cause| Error::Format(cause.to_string()))
}
