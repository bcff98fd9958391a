//! The start of a share file: one line of JSON that says all there is to know about the rest.

use std::io::{self, Read};

use keycast_graph::NodeId;
use serde::{Deserialize, Serialize};

use super::ShareError;
use crate::{
    Plan, Purpose,
    limits::{MAX_BATCH_SYMBOLS, MAX_KEY_BYTES, MAX_LANES},
};

const FORMAT: &str = "keycast-share";
const VERSION: u64 = 1;
const LONGEST: usize = 4096;
const LONGEST_NAME: usize = 256;

/// What a share is a share of. All of it is public.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ShareHeader {
    format: String,
    version: u64,
    dealing: String,
    participant: String,
    pub(super) number: u32,
    participants: u32,
    threshold: usize,
    privacy: usize,
    secret_bytes: u64,
    pub(super) batch_symbols: usize,
}

#[derive(Deserialize)]
struct Kind {
    format: String,
    version: u64,
}

impl ShareHeader {
    /// The header of this participant's share, or `None` if the plan gives it none. `dealing` tells
    /// dealings apart: draw it at random for each run, independently of the secret.
    pub fn new(plan: &Plan, participant: NodeId, dealing: [u8; 16]) -> Option<Self> {
        let Purpose::Shares { threshold, privacy } = plan.job().purpose() else {
            return None;
        };
        let members = plan.job().groups()[0].members();
        let position = members.iter().position(|&member| member == participant)?;
        Some(Self {
            format: FORMAT.to_owned(),
            version: VERSION,
            dealing: format!("{:032x}", u128::from_be_bytes(dealing)),
            participant: plan
                .network()
                .name(participant)
                .chars()
                .take(LONGEST_NAME)
                .collect(),
            number: position as u32 + 1,
            participants: members.len() as u32,
            threshold,
            privacy,
            secret_bytes: plan.job().key_bytes(),
            batch_symbols: plan.blueprint().batch_symbols,
        })
    }

    /// The bytes with which the share file starts.
    #[allow(
        clippy::missing_panics_doc,
        reason = "strings and integers always serialise"
    )]
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut line = serde_json::to_vec(self).expect("a header is plain data");
        line.push(b'\n');
        line
    }

    /// The name of the node that the share was dealt to.
    pub fn participant(&self) -> &str {
        &self.participant
    }

    /// How many shares recover the secret.
    pub fn threshold(&self) -> usize {
        self.threshold
    }

    /// How many shares reveal nothing.
    pub fn privacy(&self) -> usize {
        self.privacy
    }

    /// The length of the secret.
    pub fn secret_bytes(&self) -> u64 {
        self.secret_bytes
    }

    pub(super) fn names_the_dealing_of(&self, other: &Self) -> bool {
        self.dealing == other.dealing
    }

    /// Whether they agree in all that the shares of one dealing have in common.
    pub(super) fn is_sibling_of(&self, other: &Self) -> bool {
        *self
            == Self {
                participant: self.participant.clone(),
                number: self.number,
                ..other.clone()
            }
    }

    /// Reads the header and not a byte more, so that no buffer is left holding some of the share.
    pub(super) fn read(share: &str, reader: &mut dyn Read) -> Result<Self, ShareError> {
        let refuse = |reason: String| ShareError::NotAShare {
            share: share.to_owned(),
            reason,
        };
        let mut line = Vec::new();
        while line.last() != Some(&b'\n')
            && line.len() < LONGEST
            && line.first().is_none_or(|&first| first == b'{')
        {
            let mut byte = [0];
            reader
                .read_exact(&mut byte)
                .map_err(|cause| read_error(share, cause))?;
            line.push(byte[0]);
        }
        // The parser's messages can quote their input, which need not be ours to show.
        let kind = serde_json::from_slice::<Kind>(&line)
            .ok()
            .filter(|kind| kind.format == FORMAT);
        let version = kind
            .ok_or_else(|| refuse("it does not start with a share's header".to_owned()))?
            .version;
        if version != VERSION {
            return Err(refuse(format!(
                "it has version {version}, and this release reads version {VERSION}"
            )));
        }
        let header = serde_json::from_slice::<Self>(&line).ok().filter(|header| {
            (1..=header.participants).contains(&header.number)
                && header.privacy < header.threshold
                && header.threshold <= MAX_LANES
                && header.secret_bytes <= MAX_KEY_BYTES
                && (1..=MAX_BATCH_SYMBOLS).contains(&header.batch_symbols)
        });
        header.ok_or_else(|| refuse("its header is damaged".to_owned()))
    }
}

pub(super) fn read_error(share: &str, cause: io::Error) -> ShareError {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => ShareError::Truncated {
            share: share.to_owned(),
        },
        _ => ShareError::Read {
            share: share.to_owned(),
            cause,
        },
    }
}
