//! Wiped vectors, kept for the next [`Secret`](crate::Secret) of the same length.
//!
//! A protocol that makes and drops the same vectors batch after batch otherwise spends half its time
//! on page faults, because the allocator gives the memory back to the system in between.

use core::any::{Any, TypeId};
use core::cell::RefCell;
use std::collections::BTreeMap;

use crate::Symbol;

/// Allocators are quick with anything smaller.
const SMALLEST_BYTES: usize = 4096;
const MOST_BYTES: usize = 256 << 20;

#[derive(Default)]
struct Shelf {
    /// For each field `F` and capacity, a `Vec<Vec<F>>` whose vectors hold only zeros.
    stacks: BTreeMap<(TypeId, usize), Box<dyn Any>>,
    bytes: usize,
}

thread_local! {
    static SHELF: RefCell<Option<Shelf>> = const { RefCell::new(None) };
}

/// Runs `work`, during which this thread's new [`Secret`](crate::Secret)s take the memory of those
/// that it has dropped. They are wiped as always. At most 256 MiB are kept, and freed at the end.
///
/// ```
/// # use keycast_gf::{Field, Gf128, Secret, reuse_memory};
/// reuse_memory(|| {
///     let address = Secret::from_slice(&[Gf128::ONE; 1000]).as_ptr();
///     let next = Secret::<Gf128>::zeroed(1000);
///     assert!(next.as_ptr() == address && next[..] == [Gf128::ZERO; 1000]);
/// });
/// ```
pub fn reuse_memory<T>(work: impl FnOnce() -> T) -> T {
    struct Restore(Option<Shelf>);
    impl Drop for Restore {
        fn drop(&mut self) {
            SHELF.set(self.0.take());
        }
    }
    let _restore = Restore(SHELF.replace(Some(Shelf::default())));
    work()
}

/// Calls `visit` with the stack for this capacity and the count of bytes, if vectors are being kept.
fn with_stack<F: Symbol, T>(
    capacity: usize,
    visit: impl FnOnce(&mut Vec<Vec<F>>, &mut usize) -> Option<T>,
) -> Option<T> {
    if capacity.saturating_mul(size_of::<F>()) < SMALLEST_BYTES {
        return None;
    }
    let on_shelf = |shelf: &RefCell<Option<Shelf>>| {
        let mut shelf = shelf.borrow_mut();
        let Shelf { stacks, bytes } = shelf.as_mut()?;
        let stack = stacks
            .entry((TypeId::of::<F>(), capacity))
            .or_insert_with(|| Box::new(Vec::<Vec<F>>::new()));
        visit(stack.downcast_mut()?, bytes)
    };
    // A secret may be dropped while its thread's locals are.
    SHELF.try_with(on_shelf).ok()?
}

/// A kept vector of `len` zeros.
pub(crate) fn take<F: Symbol>(len: usize) -> Option<Vec<F>> {
    with_stack(len, |stack, bytes| {
        let mut zeros = stack.pop()?;
        *bytes -= len * size_of::<F>();
        zeros.resize(len, F::ZERO);
        Some(zeros)
    })
}

/// Keeps or frees a vector that has been wiped.
pub(crate) fn give<F: Symbol>(zeros: Vec<F>) {
    let size = zeros.capacity() * size_of::<F>();
    with_stack(zeros.capacity(), |stack, bytes| {
        (*bytes + size <= MOST_BYTES).then(|| {
            *bytes += size;
            stack.push(zeros);
        })
    });
}
