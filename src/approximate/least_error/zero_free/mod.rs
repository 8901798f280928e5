//! Annealing among the tiles that cover no zero.
//!
//! Such a tile loses nothing by being as large as it can be, so it is a concept, and no line has a
//! choice to make. A step therefore just exchanges one concept for another, and takes about as long
//! as the two have cells, however many others there are. With many tiles that is far quicker than a
//! shake, and the best tilings then cover few zeros even where they may.
//!
//! Single steps never remove a large concept that only several others together could replace. A
//! *kick* does: it removes a few neighbours, fills the gap by steps, and is undone if it lost.

mod annealer;
mod ledger;
mod proposer;
mod table;

pub use annealer::Opening;
pub use table::BitTable;
