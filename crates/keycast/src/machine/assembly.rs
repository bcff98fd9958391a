//! Putting a key together: stripes into each source's material, and the sources' into one key.

use std::{ops::Range, sync::Arc};

use keycast_codes::Extractor;
use keycast_gf::{Secret, Symbol};

use crate::{Batch, Error, Job};

/// Mixes the sources' materials into a key that the observed sources know nothing about.
#[derive(Clone, Debug)]
pub(crate) struct Mixer<F: Symbol> {
    /// With one source, its material is the key.
    extractor: Option<Arc<Extractor<F>>>,
    secret_sources: usize,
}

impl<F: Symbol> Mixer<F> {
    pub(crate) fn new(job: &Job) -> Result<Self, Error> {
        let (sources, secret_sources) = (job.sources().len(), job.secret_sources());
        let extractor = (sources > 1)
            .then(|| Extractor::new(sources, secret_sources))
            .transpose();
        let extractor = extractor.map_err(|_| Error::FieldTooSmall {
            largest_point: sources as u32,
        })?;
        Ok(Self {
            extractor: extractor.map(Arc::new),
            secret_sources,
        })
    }

    /// Takes one material for each source, all of the batch's length.
    pub(crate) fn mix(&self, mut materials: Vec<Secret<F>>, batch: Batch) -> Secret<F> {
        let Some(extractor) = &self.extractor else {
            return materials.swap_remove(0);
        };
        let length = materials[0].len();
        let mut key = Secret::zeroed(length * self.secret_sources);
        let inputs: Vec<&[F]> = materials.iter().map(|material| &material[..]).collect();
        let mut outputs: Vec<&mut [F]> = key.chunks_mut(length).collect();
        extractor
            .extract(&inputs, &mut outputs)
            .expect("the materials are equally long");
        key.truncate(batch.symbols());
        key
    }
}

/// Some material does not fit its detector.
pub(super) struct Altered;

/// One group's key at one node, while pieces are missing.
pub(super) struct Assembly<F: Symbol> {
    materials: Vec<Option<Secret<F>>>,
    /// The detectors that have come, each with its source.
    detectors: Vec<(usize, Secret<F>)>,
    length: usize,
    missing: usize,
}

impl<F: Symbol> Assembly<F> {
    /// Each of the sources sends `length` symbols, in `pieces` pieces between them. Detectors count
    /// as pieces, so that nothing leaves before it has been checked.
    pub(super) fn new(sources: usize, length: usize, pieces: usize) -> Self {
        Self {
            materials: (0..sources).map(|_| None).collect(),
            detectors: Vec::new(),
            length,
            missing: pieces,
        }
    }

    /// Where a piece of this source's material belongs.
    pub(super) fn place(&mut self, source: usize, range: Range<usize>) -> &mut [F] {
        &mut self.materials[source].get_or_insert_with(|| Secret::zeroed(self.length))[range]
    }

    pub(super) fn put(&mut self, source: usize, start: usize, piece: Secret<F>) {
        if piece.len() == self.length {
            self.materials[source] = Some(piece);
        } else {
            self.place(source, start..start + piece.len())
                .copy_from_slice(&piece);
        }
    }

    /// Takes the secret point and the code that this source's material must have.
    pub(super) fn expect(&mut self, source: usize, detector: Secret<F>) {
        self.detectors.push((source, detector));
    }

    /// Counts a piece as in place. With the last one, returns the materials, or wipes them all.
    pub(super) fn count(&mut self) -> Option<Result<Vec<Secret<F>>, Altered>> {
        self.missing -= 1;
        (self.missing == 0).then(|| {
            let materials: Vec<Secret<F>> = self.materials.drain(..).flatten().collect();
            let fits = self.detectors.drain(..).all(|(source, detector)| {
                let code = keycast_hash::padded(&materials[source], detector[0], F::ZERO);
                code.ct_eq(&detector[1]).into()
            });
            if fits { Ok(materials) } else { Err(Altered) }
        })
    }
}
