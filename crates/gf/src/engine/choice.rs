//! Which engine runs: the best supported, unless the environment or a caller names another.

use std::cell::Cell;
use std::fmt;
use std::str::FromStr;
use std::sync::OnceLock;

#[cfg(target_arch = "x86_64")]
use super::x86;
use crate::Error;

/// A set of kernels for one kind of processor. All engines give the same results.
///
/// The fastest that the processor supports is used. The environment variable `KEYCAST_ENGINE`
/// names another for the whole process, and [`Engine::run`] for one closure. The processor is
/// checked either way.
///
/// ```
/// # use keycast_gf::{Engine, Field, Gf128, Symbol};
/// let x = Gf128::point(3).unwrap();
/// for engine in Engine::supported() {
///     assert_eq!(engine.run(|| x * x.invert().unwrap())?, Gf128::ONE);
/// }
/// # Ok::<(), keycast_gf::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// x86-64 with AVX-512, VPCLMULQDQ and GFNI: 512-bit registers for both binary fields.
    Avx512,
    /// x86-64 with AVX2 and VPCLMULQDQ: 256-bit registers for both binary fields.
    Vpclmulqdq,
    /// x86-64 with AVX2 and PCLMULQDQ: 256-bit registers for GF(2^8), 128-bit for GF(2^128).
    Avx2,
    /// x86-64 with SSSE3 and PCLMULQDQ: 128-bit registers for both binary fields.
    Pclmulqdq,
    /// Any processor. Constant-time wherever integer multiplication is.
    Portable,
}

impl Engine {
    const FASTEST_FIRST: [Self; 5] = [
        Self::Avx512,
        Self::Vpclmulqdq,
        Self::Avx2,
        Self::Pclmulqdq,
        Self::Portable,
    ];

    /// The engine that this thread's next operation will use.
    ///
    /// A `KEYCAST_ENGINE` that cannot be honoured is ignored here. A program that wants to report
    /// it calls [`Engine::from_env`] at start-up.
    pub fn active() -> Self {
        Backend::active().engine()
    }

    /// The engines that this processor can run, fastest first.
    pub fn supported() -> impl Iterator<Item = Self> {
        let all = Self::FASTEST_FIRST.into_iter();
        all.filter(|&engine| Backend::new(engine).is_ok())
    }

    /// The engine that `KEYCAST_ENGINE` names, or `None` if it is unset or empty.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownEngine`] or [`Error::UnsupportedEngine`].
    pub fn from_env() -> Result<Option<Self>, Error> {
        let name = std::env::var_os("KEYCAST_ENGINE").filter(|name| !name.is_empty());
        name.map(|name| Ok(Backend::new(name.to_string_lossy().parse()?)?.engine()))
            .transpose()
    }

    /// Runs `work` with this engine active on the current thread.
    ///
    /// # Errors
    ///
    /// [`Error::UnsupportedEngine`], without running `work`, if the processor lacks the engine's
    /// instructions.
    pub fn run<T>(self, work: impl FnOnce() -> T) -> Result<T, Error> {
        struct Restore(Option<Backend>);
        impl Drop for Restore {
            fn drop(&mut self) {
                ACTIVE.set(self.0);
            }
        }
        let _restore = Restore(ACTIVE.replace(Some(Backend::new(self)?)));
        Ok(work())
    }

    fn name(self) -> &'static str {
        match self {
            Self::Avx512 => "avx512",
            Self::Vpclmulqdq => "vpclmulqdq",
            Self::Avx2 => "avx2",
            Self::Pclmulqdq => "pclmulqdq",
            Self::Portable => "portable",
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Engine {
    type Err = Error;

    /// Reads the name that `Display` writes, in either case.
    fn from_str(name: &str) -> Result<Self, Error> {
        Self::FASTEST_FIRST
            .into_iter()
            .find(|engine| engine.name().eq_ignore_ascii_case(name.trim()))
            .ok_or_else(|| Error::UnknownEngine { name: name.into() })
    }
}

/// An engine with the proof that it can run.
#[derive(Clone, Copy)]
pub(super) enum Backend {
    #[cfg(target_arch = "x86_64")]
    Avx512(x86::Avx512, x86::Vpclmulqdq, x86::Avx2),
    #[cfg(target_arch = "x86_64")]
    Vpclmulqdq(x86::Vpclmulqdq, x86::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Sse, x86::Avx2),
    #[cfg(target_arch = "x86_64")]
    Pclmulqdq(x86::Sse),
    Portable,
}

thread_local! {
    static ACTIVE: Cell<Option<Backend>> = const { Cell::new(None) };
}

impl Backend {
    fn new(engine: Engine) -> Result<Self, Error> {
        let detect = || match engine {
            #[cfg(target_arch = "x86_64")]
            Engine::Avx512 => Some(Self::Avx512(
                x86::Avx512::detect()?,
                x86::Vpclmulqdq::detect()?,
                x86::Avx2::detect()?,
            )),
            #[cfg(target_arch = "x86_64")]
            Engine::Vpclmulqdq => Some(Self::Vpclmulqdq(
                x86::Vpclmulqdq::detect()?,
                x86::Avx2::detect()?,
            )),
            #[cfg(target_arch = "x86_64")]
            Engine::Avx2 => Some(Self::Avx2(x86::Sse::detect()?, x86::Avx2::detect()?)),
            #[cfg(target_arch = "x86_64")]
            Engine::Pclmulqdq => Some(Self::Pclmulqdq(x86::Sse::detect()?)),
            other => (other == Engine::Portable).then_some(Self::Portable),
        };
        detect().ok_or(Error::UnsupportedEngine { engine })
    }

    /// The active backend, for work on vectors of this size. Short ones do not repay the widest registers.
    #[inline]
    pub(super) fn for_bytes(bytes: usize) -> Self {
        match (Self::active(), bytes) {
            #[cfg(target_arch = "x86_64")]
            (Self::Avx512(_, narrower, shuffles), 0..256) => Self::Vpclmulqdq(narrower, shuffles),
            (backend, _) => backend,
        }
    }

    #[inline]
    fn active() -> Self {
        ACTIVE.get().unwrap_or_else(Self::adopt_default)
    }

    #[cold]
    fn adopt_default() -> Self {
        static DEFAULT: OnceLock<Backend> = OnceLock::new();
        let backend = *DEFAULT.get_or_init(|| {
            let named = Engine::from_env().ok().flatten();
            let mut candidates = named.into_iter().chain(Engine::FASTEST_FIRST);
            let first = candidates.find_map(|engine| Self::new(engine).ok());
            first.unwrap_or(Self::Portable)
        });
        ACTIVE.set(Some(backend));
        backend
    }

    fn engine(self) -> Engine {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(..) => Engine::Avx512,
            #[cfg(target_arch = "x86_64")]
            Self::Vpclmulqdq(..) => Engine::Vpclmulqdq,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(..) => Engine::Avx2,
            #[cfg(target_arch = "x86_64")]
            Self::Pclmulqdq(_) => Engine::Pclmulqdq,
            Self::Portable => Engine::Portable,
        }
    }
}
