//! Overwriting part of a message without seeing the rest.

use std::marker::PhantomData;

use keycast::gf::{Gf128, Secret, Symbol};

/// The parts of a message that a [`Strategy`](crate::Strategy) overwrites. The rest stays as it is.
///
/// What lies beyond the message's end is ignored. In a prime field some bits encode no symbol, and
/// a message with those is lost.
#[derive(Debug)]
pub struct Patch<F: Symbol = Gf128> {
    /// The position of a byte in the encoded message, the bits to change, and their new values.
    edits: Vec<(usize, u8, u8)>,
    field: PhantomData<F>,
}

impl<F: Symbol> Patch<F> {
    pub(crate) fn new() -> Self {
        Self {
            edits: Vec::new(),
            field: PhantomData,
        }
    }

    /// Overwrites whole symbols, starting with the one at `start`.
    pub fn symbols(&mut self, start: usize, symbols: &[F]) {
        let first = start.saturating_mul(F::BYTES);
        let bytes = encoded(symbols).into_iter().enumerate();
        self.edits
            .extend(bytes.map(|(at, byte)| (first.saturating_add(at), 0xff, byte)));
    }

    /// Overwrites one bit of the message's little-endian encoding.
    pub fn bit(&mut self, position: usize, value: bool) {
        let shift = position % 8;
        self.edits
            .push((position / 8, 1 << shift, u8::from(value) << shift));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.edits.is_empty()
    }

    pub(crate) fn apply(&self, mut symbols: Secret<F>) -> Option<Secret<F>> {
        if self.is_empty() {
            return Some(symbols);
        }
        let mut bytes = encoded(&symbols);
        for &(at, mask, bits) in &self.edits {
            if let Some(byte) = bytes.get_mut(at) {
                *byte = *byte & !mask | bits;
            }
        }
        F::read_bytes(&bytes, &mut symbols).ok()?;
        Some(symbols)
    }
}

pub(crate) fn encoded<F: Symbol>(symbols: &[F]) -> Vec<u8> {
    let mut bytes = vec![0; symbols.len() * F::BYTES];
    F::write_bytes(symbols, &mut bytes);
    bytes
}
