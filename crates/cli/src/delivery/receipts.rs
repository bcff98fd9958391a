//! What each member gets: its file, and its key's fingerprint.

use std::{io, path::PathBuf};

use keycast::{Chunk, Error, Plan, Purpose, sharing::ShareHeader};
use sha2::{Digest, Sha256};

use super::Payload;
use crate::{
    failure::{Failure, Result},
    output::{NewFile, Outputs, names::components},
    report::words,
};

/// The fingerprint of a shorter key, or of a message, would let it be guessed.
const MIN_FINGERPRINTED_BYTES: u64 = 16;
const FINGERPRINT_BYTES: usize = 4;

/// One for each member of each group, in the job's order.
pub(super) struct Receipts(pub(super) Vec<Receipt>);

pub(super) struct Receipt {
    pub(super) file: Option<NewFile>,
    digest: Option<Sha256>,
    /// Whether it has decoded every batch so far.
    complete: bool,
    /// Whether it has had the same bytes as the member before it, whose digest then serves.
    in_step: bool,
}

impl Receipts {
    /// With a folder for each group, the members get files.
    pub(super) fn new(
        plan: &Plan,
        dealing: [u8; 16],
        folders: Option<Vec<PathBuf>>,
        outputs: &mut Outputs,
    ) -> Result<Self> {
        let (network, job) = (plan.network(), plan.job());
        let fingerprinted =
            job.purpose() == Purpose::Key && job.key_bytes() >= MIN_FINGERPRINTED_BYTES;
        let extension = words::noun(job.purpose());

        let mut receipts = Vec::new();
        for (index, group) in job.groups().iter().enumerate() {
            let folder = folders.as_ref().map(|folders| &folders[index]);
            if let Some(link) = folder.as_ref().filter(|folder| folder.is_symlink()) {
                return Err(Failure::bad_input(format!(
                    "{} is a symbolic link, which could lead out of --out",
                    link.display()
                )));
            }
            let names = components(group.members().iter().map(|&node| network.name(node)));
            for (&node, name) in group.members().iter().zip(names) {
                let name = format!("{name}.{extension}");
                let path = folder.as_ref().map(|folder| folder.join(name));
                let file = outputs.optional(path.as_deref())?;
                if let (Some(file), Some(header)) = (&file, ShareHeader::new(plan, node, dealing)) {
                    file.append(&header.to_bytes()).map_err(Failure::failed)?;
                }
                receipts.push(Receipt {
                    file,
                    digest: fingerprinted.then(Sha256::new),
                    complete: true,
                    in_step: true,
                });
            }
        }
        Ok(Self(receipts))
    }

    pub(super) fn take(&mut self, chunk: &Chunk) -> io::Result<()> {
        let mut previous: Option<(&[u8], &Option<Sha256>)> = None;
        for (receipt, (_, _, bytes)) in self.0.iter_mut().zip(chunk.outputs()) {
            let Some(bytes) = bytes.filter(|_| receipt.complete) else {
                (receipt.complete, receipt.digest, previous) = (false, None, None);
                continue;
            };
            if let Some(file) = &receipt.file {
                file.append(bytes)?;
            }
            if let Some(digest) = &mut receipt.digest {
                let twin = previous.filter(|(theirs, _)| receipt.in_step && same(theirs, bytes));
                receipt.in_step = twin.is_some();
                match twin {
                    Some((_, Some(theirs))) => digest.clone_from(theirs),
                    _ => digest.update(bytes),
                }
            }
            previous = Some((bytes, &receipt.digest));
        }
        Ok(())
    }

    /// A member that missed a batch gets no file, since a key with a hole in it is no key.
    pub(super) fn discard_incomplete(&mut self, outputs: &mut Outputs) {
        for receipt in self.0.iter_mut().filter(|receipt| !receipt.complete) {
            if let Some(file) = receipt.file.take() {
                outputs.discard(&file);
            }
        }
    }
}

impl Receipt {
    /// The start of the key's SHA-256.
    pub(super) fn fingerprint(&self) -> Option<String> {
        let hash = self.digest.clone()?.finalize();
        let digits = hash[..FINGERPRINT_BYTES].iter();
        Some(digits.map(|byte| format!("{byte:02x}")).collect())
    }
}

/// What tells one dealing of shares from another. It is public, so it spends no entropy.
///
/// With a seed it follows from the secret, which seeded shares give away in any case. The files are
/// then repeatable, and those of another secret are still told apart.
pub(super) fn dealing(
    plan: &Plan,
    seed: Option<u64>,
    secret: Option<&mut Payload>,
) -> Result<[u8; 16]> {
    let mut dealing = [0; 16];
    match (plan.job().purpose(), seed.zip(secret)) {
        (Purpose::Shares { .. }, Some((seed, secret))) => {
            let mut digest = Sha256::new_with_prefix(seed.to_le_bytes());
            digest.update(plan.to_json());
            secret
                .preview(|bytes| digest.update(bytes))
                .map_err(Error::Input)?;
            dealing.copy_from_slice(&digest.finalize()[..16]);
        }
        (Purpose::Shares { .. }, None) => getrandom::fill(&mut dealing).map_err(Failure::failed)?,
        _ => {}
    }
    Ok(dealing)
}

/// Compares without stopping at the first difference.
fn same(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && a.iter().zip(b).fold(0, |any, (a, b)| any | (a ^ b)) == 0
}
