//! Lagrange interpolation, as weights to apply to whole vectors. The points are public.

use core::iter;

use keycast_gf::Symbol;

use crate::Error;
use crate::shape::check_distinct;

/// `1, x, …, x^(k − 1)`: the weights that give a polynomial's value at `x` from its coefficients.
pub fn powers<F: Symbol>(x: F, k: usize) -> Vec<F> {
    let mut powers = Vec::with_capacity(k);
    powers.extend(iter::successors(Some(F::ONE), |&power| Some(power * x)).take(k));
    powers
}

/// Weights that rebuild a polynomial with `k` coefficients from its values at `k` points.
///
/// Rows of weights can be stacked into one matrix for [`Symbol::mat_mul`], which then decodes and
/// encodes again in a single pass.
///
/// ```
/// # use keycast_codes::Interpolator;
/// # use keycast_gf::Fp;
/// let f = Fp::<101>::new;
/// // The values of 5 + 3x at 1 and 2.
/// let (interpolator, values) = (Interpolator::new(&[f(1), f(2)])?, [f(8), f(11)]);
/// let apply = |weights: Vec<_>| weights[0] * values[0] + weights[1] * values[1];
/// assert_eq!(f(35), apply(interpolator.value_weights(f(10))));
/// assert_eq!(f(3), apply(interpolator.coefficient_weights(1)));
/// # Ok::<(), keycast_codes::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interpolator<F> {
    points: Vec<F>,
    /// For each point, one over the product of its differences from the others.
    scales: Vec<F>,
    /// The monic polynomial whose roots are the points, lowest coefficient first.
    vanishing: Vec<F>,
}

impl<F: Symbol> Interpolator<F> {
    /// Prepares for values at `points`, with `O(k²)` multiplications and one inversion.
    ///
    /// # Errors
    ///
    /// [`Error::RepeatedPoint`] if two points are equal.
    pub fn new(points: &[F]) -> Result<Self, Error> {
        check_distinct(points)?;
        let mut vanishing = vec![F::ZERO; points.len() + 1];
        vanishing[points.len()] = F::ONE;
        for (done, &point) in points.iter().enumerate() {
            // The product so far sits at the high end, and grows downwards.
            for i in points.len() - done..=points.len() {
                let term = vanishing[i] * point;
                vanishing[i - 1] -= term;
            }
        }
        Ok(Self {
            points: points.to_vec(),
            scales: barycentric_scales(points),
            vanishing,
        })
    }

    /// The weights that give the value at `at`, which may be one of the points. Takes `O(k)`.
    pub fn value_weights(&self, at: F) -> Vec<F> {
        // Products from the left and then from the right leave out one factor without dividing.
        let mut weights = self.scales.clone();
        let mut scale_by_earlier = |order: &mut dyn Iterator<Item = usize>| {
            let mut product = F::ONE;
            for i in order {
                weights[i] *= product;
                product *= at - self.points[i];
            }
        };
        scale_by_earlier(&mut (0..self.points.len()));
        scale_by_earlier(&mut (0..self.points.len()).rev());
        weights
    }

    /// The weights that give the coefficient of `x^index`: zeros from `k` on. Takes `O(k²)`.
    pub fn coefficient_weights(&self, index: usize) -> Vec<F> {
        // Dividing `vanishing` by x − point is Horner's rule, stopped at this coefficient.
        let higher = &self.vanishing[index.min(self.points.len()) + 1..];
        iter::zip(&self.points, &self.scales)
            .map(|(&point, scale)| F::poly_eval(higher, point) * scale)
            .collect()
    }
}

/// For each of the distinct `points`, one over the product of its differences from the others.
pub(crate) fn barycentric_scales<F: Symbol>(points: &[F]) -> Vec<F> {
    let product = |&point: &F| -> F {
        let others = points.iter().filter(|&&other| other != point);
        others.map(|other| point - other).product()
    };
    let mut scales: Vec<F> = points.iter().map(product).collect();
    ff::BatchInverter::invert_with_external_scratch(&mut scales, &mut vec![F::ZERO; points.len()]);
    scales
}
