//! What the x86 kernels share.

/// Evaluates intrinsics of the instruction set that a kernel or a vector at hand stands for.
macro_rules! proven {
    ($body:expr) => {
        // SAFETY: only `detect` makes a kernel, after it has seen every feature, and only a kernel
        // makes a vector. No intrinsic in use touches memory.
        unsafe { $body }
    };
}

/// Implements each operator of a vector by one intrinsic.
macro_rules! operators {
    ($vector:ident: $($operator:ident $method:ident $intrinsic:ident),+) => {$(
        impl std::ops::$operator for $vector {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(proven!($intrinsic(self.0, other.0)))
            }
        }
    )+};
}

/// Defines a kernel with these features, whose vectors wrap Intel's types. `$overrides` are the
/// provided methods that it replaces by faster ones.
macro_rules! kernel {
    ($name:ident, $words:ident, $floats:ident, [$($feature:tt),+], $($overrides:item)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $name(());

        impl $name {
            pub fn detect() -> Option<Self> {
                ($(std::arch::is_x86_feature_detected!($feature))&&+).then_some(Self(()))
            }
        }

        impl std::ops::Not for $words {
            type Output = Self;

            #[inline(always)]
            fn not(self) -> Self {
                self ^ Self(bytemuck::cast([u64::MAX; Self::LEN]))
            }
        }

        impl Stride for $name {
            type Words = $words;

            #[inline(always)]
            fn load(self, source: &[u64]) -> $words {
                $words(bytemuck::pod_read_unaligned(bytemuck::cast_slice(&source[..$words::LEN])))
            }

            #[inline(always)]
            fn splat(self, word: u64) -> $words {
                $words(bytemuck::cast([word; $words::LEN]))
            }
        }

        impl Kernel for $name {
            type Floats = $floats;

            #[inline(always)]
            fn run<R>(self, body: impl FnOnce() -> R) -> R {
                $(#[target_feature(enable = $feature)])+
                fn enabled<R>(body: impl FnOnce() -> R) -> R {
                    body()
                }
                proven!(enabled(body))
            }

            #[inline(always)]
            fn load_floats(self, source: &[f32]) -> $floats {
                $floats(bytemuck::pod_read_unaligned(bytemuck::cast_slice(&source[..$floats::LEN])))
            }

            #[inline(always)]
            fn splat_float(self, value: f32) -> $floats {
                $floats(bytemuck::cast([value; $floats::LEN]))
            }

            #[inline(always)]
            fn extract(self, word: u64, mask: u64) -> u64 {
                proven!(_pext_u64(word, mask))
            }

            $($overrides)*
        }
    };
}

pub(super) use {kernel, operators, proven};
