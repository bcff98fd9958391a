//! Recovering a secret from share files, a batch at a time.

use std::{
    collections::BTreeSet,
    fmt,
    io::{ErrorKind, Read, Write},
};

use keycast_codes::Interpolator;
use keycast_gf::{Gf128, Secret, Symbol};

use super::{ShareError, ShareHeader, header::read_error};
use crate::SYMBOL_BYTES;

struct Share<'a> {
    label: String,
    header: ShareHeader,
    reader: Box<dyn Read + 'a>,
}

/// Collects shares, and recovers the secret from them.
#[derive(Default)]
pub struct Combiner<'a> {
    shares: Vec<Share<'a>>,
}

/// What recovering a secret showed about its shares.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Combined {
    /// The length of the secret.
    pub secret_bytes: u64,
    /// The shares beyond the threshold. With none, nothing could be cross-checked. With s of them,
    /// up to ⌊s/2⌋ altered shares are corrected and up to ⌈s/2⌉ are sure to be noticed.
    pub spare: usize,
    /// The labels of the shares that had been altered, and were left out.
    pub altered: Vec<String>,
}

impl<'a> Combiner<'a> {
    /// One with no shares.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a share's header. The label, such as a file name, stands for it in errors and results.
    ///
    /// # Errors
    ///
    /// It is no share, is one that was added already, or is from another dealing than the first.
    pub fn add(
        &mut self,
        label: impl Into<String>,
        mut reader: impl Read + 'a,
    ) -> Result<&ShareHeader, ShareError> {
        let label = label.into();
        let header = ShareHeader::read(&label, &mut reader)?;
        if let Some(first) = self
            .shares
            .first()
            .filter(|first| !first.header.names_the_dealing_of(&header))
        {
            return Err(ShareError::DifferentDealings {
                share: label,
                other: first.label.clone(),
            });
        }
        if let Some(twin) = self
            .shares
            .iter()
            .find(|other| other.header.number == header.number)
        {
            return Err(ShareError::Repeated {
                number: header.number,
                share: label,
                other: twin.label.clone(),
            });
        }
        self.shares.push(Share {
            label,
            header,
            reader: Box::new(reader),
        });
        Ok(&self.shares[self.shares.len() - 1].header)
    }

    /// Writes the secret. After an error, discard whatever was written.
    ///
    /// # Errors
    ///
    /// The shares are too few, cut short or too long, or disagree more than the spare ones can settle.
    pub fn combine(mut self, out: &mut dyn Write) -> Result<Combined, ShareError> {
        let given = self.shares.len();
        let (header, mut altered) = self.usual_header()?;
        let needed = header.threshold();
        let spare = given
            .checked_sub(needed)
            .ok_or(ShareError::TooFew { given, needed })?;
        let width = needed - header.privacy();

        // Their lengths follow from their own headers, so they are not read at all.
        let unread = altered.clone();
        let mut left = header.secret_bytes();
        while left > 0 {
            let bytes = left.min((header.batch_symbols * SYMBOL_BYTES) as u64) as usize;
            let columns = bytes.div_ceil(SYMBOL_BYTES).div_ceil(width);
            let vectors = self
                .shares
                .iter_mut()
                .enumerate()
                .map(|(index, share)| share.read(if unread.contains(&index) { 0 } else { columns }))
                .collect::<Result<Vec<_>, _>>()?;
            let secret = self
                .recover(&vectors, needed, width, &mut altered)
                .ok_or(ShareError::Inconsistent { spare })?;
            out.write_all(&Gf128::as_bytes(&secret)[..bytes])
                .map_err(ShareError::Write)?;
            left -= bytes as u64;
        }
        for (index, share) in self.shares.iter_mut().enumerate() {
            if !unread.contains(&index) {
                share.expect_end()?;
            }
        }
        let altered = altered
            .into_iter()
            .map(|index: usize| self.shares[index].label.clone())
            .collect();
        Ok(Combined {
            secret_bytes: header.secret_bytes(),
            spare,
            altered,
        })
    }

    /// The header that most shares have, and the shares that contradict it. Those count as altered,
    /// and need two spare shares each beyond the highest threshold that any header states.
    fn usual_header(&self) -> Result<(ShareHeader, BTreeSet<usize>), ShareError> {
        let given = self.shares.len();
        let others = |share: &Share<'_>| -> BTreeSet<usize> {
            (0..given)
                .filter(|&other| !self.shares[other].header.is_sibling_of(&share.header))
                .collect()
        };
        let usual = self.shares.iter().min_by_key(|share| others(share).len());
        let usual = usual.ok_or(ShareError::TooFew { given, needed: 1 })?;
        let odd = others(usual);
        let has_room = |share: &Share<'_>| share.header.threshold() + 2 * odd.len() <= given;
        match odd.first() {
            Some(&first) if !self.shares.iter().all(has_room) => Err(ShareError::AlteredHeader {
                share: self.shares[first].label.clone(),
                other: usual.label.clone(),
            }),
            _ => Ok((usual.header.clone(), odd)),
        }
    }

    /// One batch of the secret. A share that was altered in any batch stays out of the later ones.
    fn recover(
        &self,
        vectors: &[Secret<Gf128>],
        threshold: usize,
        width: usize,
        altered: &mut BTreeSet<usize>,
    ) -> Option<Secret<Gf128>> {
        let select = |altered: &BTreeSet<usize>| {
            let kept: Vec<usize> = (0..vectors.len())
                .filter(|index| !altered.contains(index))
                .collect();
            let points = kept
                .iter()
                .map(|&index| Gf128::point(self.shares[index].header.number.into()))
                .collect::<Option<Vec<_>>>()?;
            let vectors: Vec<&[Gf128]> = kept.iter().map(|&index| &vectors[index][..]).collect();
            Some((kept, points, vectors))
        };
        // All but half the spare shares must agree, so that an odd spare one detects what it cannot correct.
        let agreeing = vectors.len() - (vectors.len() - threshold) / 2;
        let (kept, points, inputs) = select(altered)?;
        let wrong = keycast_codes::find_errors(&points, &inputs, threshold, agreeing - threshold)
            .ok()??;
        altered.extend(wrong.into_iter().map(|at| kept[at]));

        let (_, points, inputs) = select(altered)?;
        let polynomial = Interpolator::new(&points[..threshold]).ok()?;
        let matrix: Vec<Gf128> = (0..width)
            .flat_map(|index| polynomial.coefficient_weights(index))
            .collect();
        let mut secret = Secret::zeroed(width * inputs[0].len());
        Gf128::mat_mul(
            &matrix,
            &inputs[..threshold],
            &mut secret.chunks_mut(inputs[0].len()).collect::<Vec<_>>(),
        );
        Some(secret)
    }
}

impl Share<'_> {
    fn read(&mut self, symbols: usize) -> Result<Secret<Gf128>, ShareError> {
        let mut vector = Secret::zeroed(symbols);
        self.reader
            .read_exact(Gf128::as_bytes_mut(&mut vector))
            .map_err(|cause| read_error(&self.label, cause))?;
        Ok(vector)
    }

    fn expect_end(&mut self) -> Result<(), ShareError> {
        match self.reader.read_exact(&mut [0]) {
            Ok(()) => Err(ShareError::TooLong {
                share: self.label.clone(),
            }),
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => Ok(()),
            Err(cause) => Err(read_error(&self.label, cause)),
        }
    }
}

impl fmt::Debug for Combiner<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list()
            .entries(self.shares.iter().map(|share| &share.label))
            .finish()
    }
}
