//! Uniform vectors from vectors of which some, nobody knows which, are known or chosen by others.

use keycast_gf::Symbol;

use crate::received::Points;
use crate::shape::apply;
use crate::{Error, powers};

/// A linear map whose outputs are uniform whenever any `outputs` of its inputs are uniform and
/// independent of the other inputs. They then say nothing about those others, either.
///
/// Output `r` is the sum over `c` of `inputs[c] · point(c)^r`. Any `outputs` columns of that matrix
/// form a square Vandermonde matrix, so the good inputs map one-to-one onto the outputs.
///
/// ```
/// # use keycast_codes::Extractor;
/// # use keycast_gf::Fp;
/// let f = Fp::<101>::new;
/// let (mut first, mut second) = ([f(0)], [f(0)]);
/// Extractor::new(3, 2)?.extract(&[&[f(5)], &[f(6)], &[f(7)]], &mut [&mut first, &mut second])?;
/// assert_eq!([first, second], [[f(5 + 6 + 7)], [f(6 + 2 * 7)]]);
/// # Ok::<(), keycast_codes::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Extractor<F> {
    inputs: usize,
    matrix: Vec<F>,
}

impl<F: Symbol> Extractor<F> {
    /// The extractor from `inputs` vectors to `outputs`.
    ///
    /// # Errors
    ///
    /// [`Error::Dimension`] unless `1 ≤ outputs ≤ inputs`, [`Error::TooLarge`], and
    /// [`Error::FieldTooSmall`] if the field has fewer elements than there are inputs.
    pub fn new(inputs: usize, outputs: usize) -> Result<Self, Error> {
        let points = Points::<F>::numbered(outputs, inputs, 0)?.all;
        let columns: Vec<_> = points.into_iter().map(|x| powers(x, outputs)).collect();
        let row = |r| columns.iter().map(move |column: &Vec<F>| column[r]);
        let matrix = (0..outputs).flat_map(row).collect();
        Ok(Self { inputs, matrix })
    }

    /// Overwrites `outputs` with what is extracted from `inputs`.
    ///
    /// # Errors
    ///
    /// [`Error::VectorCount`] and [`Error::VectorLength`].
    pub fn extract(&self, inputs: &[&[F]], outputs: &mut [&mut [F]]) -> Result<(), Error> {
        apply(&self.matrix, self.inputs, inputs, outputs)
    }
}
