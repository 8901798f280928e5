//! The numbers that steer threads, clocks and lists. They affect the speed, never a result.

use std::time::Duration;

use crate::tuning::tuned;

/// So many items of lists are worth a thread. With fewer, waking it takes longer than its part.
pub const ITEMS_TO_SHARE: usize = tuned(1 << 16, 16);
/// The clock and Ctrl-C are looked at after so much work. Less answers sooner, and costs more.
pub const WORK_BETWEEN_CHECKS: u64 = 1 << 17;

/// An idle helper thread polls for so long before it sleeps. Longer catches more of the next short
/// jobs, and burns a core for longer after the last one.
pub const POLLING: Duration = Duration::from_micros(tuned(2000, 20));
/// While it polls, it looks so often before it reads the clock and gives way to other threads.
pub const SPINS_PER_YIELD: usize = 64;
/// A thread that has polled in vain for its helpers naps so long between further looks.
pub const NAP: Duration = Duration::from_micros(tuned(200, 2));

/// So many items can be fetched at random without much waiting.
pub const ITEMS_IN_CACHE: usize = 1 << 17;
/// A loop over rows at random places asks for the one so many ahead, which then arrives in time.
pub const PREFETCH_DISTANCE: usize = 16;
/// Of that row, it asks for so many cache lines at most. More would serve longer rows, which the
/// CPU also fetches ahead by itself, and cost instructions on short ones.
pub const PREFETCHED_LINES: usize = 5;
/// An intersection starts from the shortest of so many of its lists. Looking at all of very many
/// would cost more than it saves.
pub const LISTS_TO_START_FROM: usize = 16;
/// A closure intersects so many lists before it checks the items that are left one by one. More
/// would leave fewer to check, but mostly the first few have removed all that can go.
pub const LISTS_BEFORE_CROSSING: usize = tuned(4, 2);
/// An intersection compares each item with a window of so many others. A longer one moves less
/// often, and takes more vectors to compare.
pub const WINDOW: usize = tuned(16, 2);
/// The two lists of an intersection swap places if the kept one is over so many times as long. Less
/// would save a few look-ups more often, and each swap allocates a new list.
pub const LENGTH_RATIO_TO_SWAP: usize = tuned(16, 2);

/// Sorted lists are transposed in bands of about so many items, which stay in the cache.
pub const BAND_ITEMS: usize = tuned(1 << 16, 8);
/// Each band looks at every list, so it should get at least so many items from each.
pub const LEAST_ITEMS_PER_LIST_AND_BAND: usize = tuned(32, 1);
/// The size of a transposition is estimated from one list in so many.
pub const SAMPLED_PART: usize = 64;
/// A thread's set-up takes as long as so many items: for each key when it counts them, and for each
/// list when it looks for its bands.
pub const SETUP_PER_KEY: usize = 4;
pub const SETUP_PER_LIST: usize = 32;
/// The work of transposing one item, in about nanoseconds.
pub const WORK_PER_TRANSPOSED_ITEM: usize = 2;
