//! Secrecy and extraction, by enumerating all randomness in the field of seven elements.

use std::convert::Infallible;

use keycast_codes::{Code, Error, Extractor, Sharing};
use keycast_gf::{Field, Fp};
use rand_core::{TryCryptoRng, TryRng};

use crate::all_words;

type F = Fp<7>;

/// A generator that yields the given symbols.
struct Scripted<'a>(std::slice::Iter<'a, F>);

impl TryRng for Scripted<'_> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.0.next().expect("the script is long enough").value())
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.try_next_u32().map(u64::from)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        out.fill_with(|| self.try_next_u32().unwrap() as u8);
        Ok(())
    }
}

impl TryCryptoRng for Scripted<'_> {}

fn subsets(n: usize, size: usize) -> impl Iterator<Item = Vec<usize>> {
    let masks = (0..1u32 << n).filter(move |mask| mask.count_ones() as usize == size);
    masks.map(move |mask| (0..n).filter(|i| mask >> i & 1 == 1).collect())
}

fn vectors(symbols: &[F]) -> Vec<&[F]> {
    symbols.chunks(1).collect()
}

/// Runs `write` on `count` vectors of one symbol.
fn written(count: usize, write: impl FnOnce(&mut [&mut [F]]) -> Result<(), Error>) -> Vec<F> {
    let mut symbols = vec![F::ZERO; count];
    write(&mut Vec::from_iter(symbols.chunks_mut(1))).unwrap();
    symbols
}

/// The sets of `size` shares whose joint distribution depends on the secret.
fn leaking_sets(
    (width, masks): (usize, usize),
    size: usize,
    deal: impl Fn(&[F], &[F]) -> Vec<F>,
) -> Vec<Vec<usize>> {
    let every_dealing = |secret: Vec<F>| -> Vec<Vec<F>> {
        all_words(masks)
            .iter()
            .map(|masks| deal(&secret, masks))
            .collect()
    };
    let dealings: Vec<_> = all_words(width).into_iter().map(every_dealing).collect();
    let leaks = |set: &Vec<usize>| {
        let distribution = |dealings: &Vec<Vec<F>>| {
            let view = |shares: &Vec<F>| set.iter().map(|&i| shares[i]).collect();
            let mut views: Vec<Vec<F>> = dealings.iter().map(view).collect();
            views.sort_unstable();
            views
        };
        dealings
            .iter()
            .any(|d| distribution(d) != distribution(&dealings[0]))
    };
    subsets(dealings[0][0].len(), size).filter(leaks).collect()
}

#[test]
fn as_many_shares_as_masks_reveal_nothing_and_one_more_does() {
    for (width, masks) in [(1, 1), (1, 2), (1, 3), (2, 1), (2, 2)] {
        let sharing = Sharing::new(width, masks, 6).unwrap();
        let deal = |secret: &[F], masks: &[F]| {
            let rng = &mut Scripted(masks.iter());
            written(6, |shares| sharing.split(&vectors(secret), rng, shares))
        };
        assert!(leaking_sets((width, masks), masks, deal).is_empty());
        let larger = Vec::from_iter(subsets(6, masks + 1));
        assert_eq!(leaking_sets((width, masks), masks + 1, deal), larger);
    }
}

#[test]
fn masks_on_powers_with_a_gap_leak() {
    let code = Code::new(3, 6).unwrap();
    let deal = |message: [F; 3]| written(6, |shares| code.encode(&vectors(&message), shares));
    // With masks on 1 and x², the shares at x and −x have the same mask.
    let gapped = leaking_sets((1, 2), 2, |s, r| deal([r[0], s[0], r[1]]));
    assert_eq!(gapped, [[2, 3], [1, 4], [0, 5]]);
    assert!(leaking_sets((1, 2), 2, |s, r| deal([s[0], r[0], r[1]])).is_empty());
}

#[test]
fn a_share_at_zero_leaks_and_is_refused() {
    let points = [1, 0, 2].map(F::new);
    let code = Code::with_points(2, &points).unwrap();
    let deal = |s: &[F], r: &[F]| written(3, |shares| code.encode(&[s, r], shares));
    assert_eq!(leaking_sets((1, 1), 1, deal), [[1]]);
    let refusal = Sharing::with_points(1, 1, &points).unwrap_err();
    assert_eq!(refusal, Error::ZeroPoint { index: 1 });
}

/// Whether the outputs are uniform when the inputs in `good` are, whatever the others hold.
fn extracts_uniformly(inputs: usize, outputs: usize, good: &[usize]) -> bool {
    let extractor = Extractor::new(inputs, outputs).unwrap();
    let extract = |word: &Vec<F>| written(outputs, |out| extractor.extract(&vectors(word), out));
    let known = |word: &Vec<F>| -> Vec<F> {
        let others = (0..inputs).filter(|i| !good.contains(i));
        others.map(|i| word[i]).collect()
    };
    let words = all_words(inputs);
    let mut joint: Vec<_> = words.iter().map(|w| (known(w), extract(w))).collect();
    joint.sort_unstable();
    joint.dedup();
    // With no more good inputs than outputs, uniform means that every pair occurs.
    joint.len() == 7usize.pow((inputs - good.len() + outputs) as u32)
}

#[test]
fn any_good_inputs_as_many_as_the_outputs_suffice_and_fewer_do_not() {
    for inputs in 1..=4 {
        for outputs in 1..=inputs {
            let uniform = |good: Vec<usize>| extracts_uniformly(inputs, outputs, &good);
            assert!(subsets(inputs, outputs).all(uniform));
            assert!(!subsets(inputs, outputs - 1).any(uniform));
        }
    }
}
