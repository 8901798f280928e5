//! One generic algorithm, compiled once per instruction set and chosen at run time.
//!
//! A vector can be made only through a kernel, so having one proves that the CPU can work on it.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;
mod vectors;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use vectors::{Floats, Kernel, Scalar, Stride, Words};

/// Evaluates `$body` compiled for the backend's instruction set, with `$kernel` bound.
macro_rules! with_kernel {
    ($backend:expr, $kernel:ident => $body:expr) => {
        match $backend {
            $crate::bits::Backend::Portable($kernel) => with_kernel!(@run $kernel, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::bits::Backend::Avx2($kernel) => with_kernel!(@run $kernel, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::bits::Backend::Avx512($kernel) => with_kernel!(@run $kernel, $body),
        }
    };
    (@run $kernel:ident, $body:expr) => {
        $crate::bits::Kernel::run($kernel, #[inline(always)] || $body)
    };
}
pub(crate) use with_kernel;

/// A kernel that this CPU can run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Backend {
    Portable(portable::Portable),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
}

impl Backend {
    /// The kernels that this CPU can run, slowest first.
    pub fn available() -> Vec<Self> {
        let candidates = [
            Some(Self::Portable(portable::Portable)),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Self::Avx512),
        ];
        candidates.into_iter().flatten().collect()
    }

    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self::Portable(portable::Portable))
    }

    /// How many words one of its vectors holds.
    pub fn lanes(self) -> usize {
        with_kernel!(self, kernel => kernel.lanes())
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable(_) => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
        }
    }
}
