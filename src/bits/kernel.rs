//! One generic algorithm, compiled once per instruction set and chosen at run time.

/// One float for each of eight rows.
pub type Chunk = [f32; 8];

/// Proof that the CPU has an instruction set.
pub trait Kernel: Copy + Send + Sync {
    /// Runs `body`, compiled for this instruction set as far as it is inlined.
    fn run<R>(self, body: impl FnOnce() -> R) -> R;

    /// As [`Self::run`], for a large step that all copies of its caller should share.
    #[inline(never)]
    fn call<R>(self, body: impl FnOnce() -> R) -> R {
        self.run(body)
    }

    /// The bits of `word` under `mask`, moved to the low end.
    #[inline(always)]
    fn extract(self, word: u64, mask: u64) -> u64 {
        let (mut rest, mut packed) = (word & mask, 0);
        while rest != 0 {
            let below = (rest - 1) & !rest;
            packed |= 1 << (mask & below).count_ones();
            rest &= rest - 1;
        }
        packed
    }

    /// `a * b + c`, lane by lane.
    #[inline(always)]
    fn mul_add(self, a: Chunk, b: Chunk, c: Chunk) -> Chunk {
        std::array::from_fn(|lane| a[lane] * b[lane] + c[lane])
    }

    #[inline(always)]
    fn add_lanes(self, chunk: Chunk) -> f32 {
        let half: [f32; 4] = std::array::from_fn(|lane| chunk[lane] + chunk[lane + 4]);
        (half[0] + half[2]) + (half[1] + half[3])
    }
}

pub mod kernels {
    #[cfg(target_arch = "x86_64")]
    use {super::Chunk, bytemuck::cast, std::arch::x86_64 as x86};

    use super::Kernel;

    #[derive(Clone, Copy, Debug, PartialEq)]
    pub struct Portable;

    impl Kernel for Portable {
        #[inline(never)]
        fn run<R>(self, body: impl FnOnce() -> R) -> R {
            body()
        }
    }

    #[cfg(target_arch = "x86_64")]
    macro_rules! x86_kernel {
        ($name:ident: $($feature:tt),+) => {
            #[derive(Clone, Copy, Debug, PartialEq)]
            pub struct $name(());

            impl $name {
                pub fn detect() -> Option<Self> {
                    ($(std::arch::is_x86_feature_detected!($feature))&&+).then_some(Self(()))
                }
            }

            impl Kernel for $name {
                #[inline(always)]
                fn run<R>(self, body: impl FnOnce() -> R) -> R {
                    $(#[target_feature(enable = $feature)])+
                    fn enabled<R>(body: impl FnOnce() -> R) -> R {
                        body()
                    }
                    // SAFETY: only `detect` makes `self`, after it has seen every feature.
                    unsafe { enabled(body) }
                }

                #[inline(always)]
                fn extract(self, word: u64, mask: u64) -> u64 {
                    // SAFETY: as in `run`; every x86 kernel lists bmi2.
                    unsafe { x86::_pext_u64(word, mask) }
                }

                #[inline(always)]
                fn mul_add(self, a: Chunk, b: Chunk, c: Chunk) -> Chunk {
                    // SAFETY: as in `run`; every x86 kernel lists fma.
                    cast(unsafe { x86::_mm256_fmadd_ps(cast(a), cast(b), cast(c)) })
                }
            }
        };
    }

    #[cfg(target_arch = "x86_64")]
    x86_kernel!(Avx2: "popcnt", "lzcnt", "bmi1", "bmi2", "fma", "avx2");
    #[cfg(target_arch = "x86_64")]
    x86_kernel!(Avx512: "popcnt", "lzcnt", "bmi1", "bmi2", "fma", "avx2", "avx512f", "avx512bw",
        "avx512vl", "avx512vpopcntdq");
}

/// A kernel that this CPU can run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Backend {
    Portable(kernels::Portable),
    #[cfg(target_arch = "x86_64")]
    Avx2(kernels::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(kernels::Avx512),
}

impl Backend {
    /// Slowest first.
    pub fn available() -> Vec<Self> {
        let candidates = [
            Some(Self::Portable(kernels::Portable)),
            #[cfg(target_arch = "x86_64")]
            kernels::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            kernels::Avx512::detect().map(Self::Avx512),
        ];
        candidates.into_iter().flatten().collect()
    }

    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self::Portable(kernels::Portable))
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
