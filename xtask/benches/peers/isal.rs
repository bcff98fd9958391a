//! Intel's ISA-L, loaded at run time so that the benchmarks build without it.

#![allow(unsafe_code)]

use std::ffi::c_int;

use libloading::Library;

type Cauchy = unsafe extern "C" fn(*mut u8, c_int, c_int);
type Invert = unsafe extern "C" fn(*mut u8, *mut u8, c_int) -> c_int;
type InitTables = unsafe extern "C" fn(c_int, c_int, *const u8, *mut u8);
type Encode =
    unsafe extern "C" fn(c_int, c_int, c_int, *const u8, *const *const u8, *const *mut u8);

/// The bytes of table that the library makes of each matrix entry.
const TABLE: usize = 32;

pub(crate) struct Isal {
    cauchy: Cauchy,
    invert: Invert,
    init_tables: InitTables,
    encode: Encode,
    /// Keeps the functions above mapped.
    _library: Library,
}

fn int(value: usize) -> c_int {
    value.try_into().expect("sizes fit an int")
}

impl Isal {
    /// The system's library, if it has one.
    pub(crate) fn load() -> Option<Self> {
        let names = ["libisal.so.2", "libisal.2.dylib"];
        // SAFETY: loading ISA-L has no precondition, and the types are those that version 2 of
        // its erasure_code.h declares, with `const` added where it only reads.
        unsafe {
            let library = names.into_iter().find_map(|name| Library::new(name).ok())?;
            Some(Self {
                cauchy: *library.get("gf_gen_cauchy1_matrix").ok()?,
                invert: *library.get("gf_invert_matrix").ok()?,
                init_tables: *library.get("ec_init_tables").ok()?,
                encode: *library.get("ec_encode_data").ok()?,
                _library: library,
            })
        }
    }

    /// A systematic generator: `n` rows of `k`.
    pub(crate) fn generator(&self, k: usize, n: usize) -> Vec<u8> {
        assert!(k <= n);
        let mut matrix = vec![0; n * k];
        // SAFETY: the matrix has the `n · k` bytes that are written.
        unsafe { (self.cauchy)(matrix.as_mut_ptr(), int(n), int(k)) };
        matrix
    }

    /// The inverse of `k` rows of `k`.
    pub(crate) fn inverse(&self, matrix: &[u8], k: usize) -> Vec<u8> {
        let (mut scratch, mut inverse) = (matrix[..k * k].to_vec(), vec![0; k * k]);
        // SAFETY: both buffers have `k · k` bytes and may be overwritten.
        let status = unsafe { (self.invert)(scratch.as_mut_ptr(), inverse.as_mut_ptr(), int(k)) };
        assert_eq!(status, 0, "the matrix is singular");
        inverse
    }

    /// What [`apply`](Self::apply) takes for rows of `k`.
    pub(crate) fn tables(&self, matrix: &[u8], k: usize) -> Vec<u8> {
        let (rows, mut tables) = (matrix.len() / k, vec![0; TABLE * matrix.len()]);
        // SAFETY: `rows · k` entries are read, and `TABLE` bytes are written for each.
        unsafe { (self.init_tables)(int(k), int(rows), matrix.as_ptr(), tables.as_mut_ptr()) };
        tables
    }

    pub(crate) fn apply(&self, tables: &[u8], inputs: &[&Vec<u8>], outputs: &mut [Vec<u8>]) {
        let len = inputs[0].len();
        assert_eq!(tables.len(), TABLE * inputs.len() * outputs.len());
        assert!(inputs.iter().all(|v| v.len() == len) && outputs.iter().all(|v| v.len() == len));
        let from: Vec<_> = inputs.iter().map(|vector| vector.as_ptr()).collect();
        let to: Vec<_> = outputs.iter_mut().map(Vec::as_mut_ptr).collect();
        let (len, k, rows) = (int(len), int(from.len()), int(to.len()));
        // SAFETY: the sizes were checked above, and the outputs are borrowed exclusively.
        unsafe { (self.encode)(len, k, rows, tables.as_ptr(), from.as_ptr(), to.as_ptr()) };
    }
}
