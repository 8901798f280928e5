//! The matrix without empty lines and with equal lines merged, and the way back from it.

use crate::context::classes::{Classes, classify};
use crate::context::matrix::Matrix;
use crate::context::members::{Singles, divide, expand, heaviest_first, members, place_of_first};
use crate::context::tuning::{self, work};
use crate::support::error::Result;
use crate::support::lists::{self, Lists};
use crate::support::memory;
use crate::support::runtime::Pacer;

/// No more than so many bytes for each line are ever allocated at once without being announced.
const SCRATCH_BYTES_PER_LINE: usize = 32;

/// Sorted rows and sorted columns.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rectangle {
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
}

/// The least weight of the rows and of the columns of a concept.
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub struct Minimum {
    pub height: u64,
    pub width: u64,
}

impl Minimum {
    /// Whether it rules out any concept with a one.
    #[inline(always)]
    pub fn matters(self) -> bool {
        self.height > 1 || self.width > 1
    }
}

/// The tallest concept with some columns.
type Closure<'a> = &'a dyn Fn(&[u32]) -> Rectangle;

/// Which of the caller's sides becomes the rows.
#[derive(Clone, Copy, PartialEq)]
pub enum Orientation {
    AsGiven,
    /// The side with more distinct lines, as the tie rule defines it.
    LongSideAsRows,
}

enum EqualColumns {
    Merge,
    StayApart,
}

/// A merged matrix; in formal concept analysis, a clarified context with weights.
///
/// Rows are in order of falling weight and columns in order of rising support.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Context {
    /// The columns of each row.
    pub rows: Lists,
    /// The rows of each column.
    pub columns: Lists,
    /// How many of the caller's lines each row and each column stands for.
    pub row_weight: Vec<u32>,
    pub column_weight: Vec<u32>,
    /// The caller's lines behind each row and each column.
    #[serde(skip)] // Remote workers never expand.
    row_members: Lists,
    column_members: Lists,
    /// Whether the rows here are the caller's columns.
    pub turned: bool,
    /// The caller's number of lines on the side of the rows and of the columns here.
    pub full_shape: (usize, usize),
    /// The columns in each row that are covered from the start; no lists if there are none. Lines
    /// that differ only in these stay apart.
    pub precovered: Lists,
    /// The number of the caller's ones that are not precovered.
    pub ones: u64,
    /// The size that a factor must have.
    pub minimum: Minimum,
}

impl Context {
    /// Merges the equal rows and then the equal columns, and turns the result if that is asked for.
    pub fn new(matrix: &Matrix, orientation: Orientation, pacer: &mut Pacer) -> Result<Self> {
        Self::merged(matrix, orientation, EqualColumns::Merge, pacer)
    }

    /// Merges only the rows, and keeps the caller's sides. Equal columns stand side by side.
    pub fn with_single_columns(matrix: &Matrix, pacer: &mut Pacer) -> Result<Self> {
        Self::merged(matrix, Orientation::AsGiven, EqualColumns::StayApart, pacer)
    }

    fn merged(
        matrix: &Matrix,
        orientation: Orientation,
        equal_columns: EqualColumns,
        pacer: &mut Pacer,
    ) -> Result<Self> {
        // From here on, arrays with an entry for each line come and go unannounced.
        let lines = matrix.n_rows() + matrix.n_columns.min(matrix.rows.distinct.items.len());
        memory::cushion(SCRATCH_BYTES_PER_LINE * lines)?;
        let row_keys = matrix.precovered.as_ref().map(|precovered| &precovered.class_of[..]);
        let rows = members(&matrix.rows.class_of, matrix.rows.distinct.len(), pacer)?;
        let (row_members, origins) = divide(rows, row_keys);
        let (row_members, mut row_order) = heaviest_first(row_members, pacer.runtime())?;
        if let Some(origins) = origins {
            row_order.iter_mut().for_each(|row| *row = origins[*row]);
        }
        let (used, by_column) = used_columns(matrix, &row_order, pacer)?;
        drop(row_order);
        let (class_of, mut firsts) = classify(&by_column, pacer)?;
        let is_wide = firsts.len() > matrix.rows.distinct.len();
        let column_keys = match (equal_columns, &matrix.precovered) {
            (EqualColumns::StayApart, _) => Some((0..used.len() as u32).collect()),
            (EqualColumns::Merge, Some(cells)) => Some(column_classes(cells, &used, pacer)?),
            (EqualColumns::Merge, None) => None,
        };
        let (mut column_members, origins) =
            divide(members(&class_of, firsts.len(), pacer)?, column_keys.as_deref());
        if let Some(origins) = origins {
            firsts = origins.into_iter().map(|class| firsts[class]).collect();
        }
        column_members.items.iter_mut().for_each(|column| *column = used[*column as usize]);
        let (height, width) = (matrix.n_rows(), matrix.n_columns);

        let mut context = if orientation == Orientation::LongSideAsRows && is_wide {
            let (column_members, order) = heaviest_first(column_members, pacer.runtime())?;
            let in_order = order.iter().map(|&column| &by_column[firsts[column]]);
            let by_row = Lists::transpose(in_order, row_members.len(), |row| row, pacer)?;
            drop(by_column);
            let all = Vec::from_iter(0..row_members.len());
            let turned = Self::sorted(by_row, all, column_members, &row_members, pacer)?;
            Self { turned: true, full_shape: (width, height), ..turned }
        } else {
            let unturned = Self::sorted(by_column, firsts, row_members, &column_members, pacer)?;
            Self { full_shape: (height, width), ..unturned }
        };
        if matrix.precovered.is_some() {
            (context.precovered, context.ones) =
                (context.precovered_cells(matrix, pacer)?, matrix.ones());
        }
        Ok(context)
    }

    /// The matrix's precovered cells in the numbering here.
    fn precovered_cells(&self, matrix: &Matrix, pacer: &mut Pacer) -> Result<Lists> {
        let (mut rows, mut columns) = (&self.row_members, &self.column_members);
        if self.turned {
            (rows, columns) = (columns, rows);
        }
        let place = place_of_first(columns);
        let mut cells = Lists::default();
        for members in rows.iter() {
            let precovered = matrix.precovered_in(members[0] as usize);
            pacer.spend(work::SEARCHED_CELL * precovered.len())?;
            cells.reserve(1, precovered.len())?;
            cells.push(precovered.iter().filter_map(&place));
        }
        // Each row's columns are out of order now, and transposing sorts them.
        let turned = Lists::transpose(cells.iter(), columns.len(), |column| column, pacer)?;
        if self.turned { Ok(turned) } else { turned.transposed(rows.len(), pacer) }
    }

    /// Asks for factors of at least so many of the caller's rows and columns.
    pub fn require(&mut self, rows: u64, columns: u64) {
        let (height, width) = if self.turned { (columns, rows) } else { (rows, columns) };
        self.minimum = Minimum { height, width };
    }

    /// Whether it has the least size that a factor must have.
    pub fn is_large(&self, rectangle: &Rectangle) -> bool {
        self.height(&rectangle.rows) >= self.minimum.height
            && self.width(&rectangle.columns) >= self.minimum.width
    }

    pub fn precovered_in(&self, row: usize) -> &[u32] {
        if self.precovered.is_empty() { &[] } else { &self.precovered[row] }
    }

    /// The ones of each row that are not precovered.
    pub fn needed_ones(&self) -> Result<Lists> {
        let mut lists = Lists::with_room(self.rows.len(), self.rows.items.len())?;
        for (row, columns) in self.rows.iter().enumerate() {
            let mut precovered = self.precovered_in(row).iter().peekable();
            lists.push(
                columns.iter().copied().filter(|column| precovered.next_if_eq(&column).is_none()),
            );
        }
        Ok(lists)
    }

    /// A context whose rows are in order already. Its columns are the `chosen` ones among the
    /// `unsorted` lists of rows, and are put in order here.
    fn sorted(
        unsorted: Lists,
        chosen: Vec<usize>,
        row_members: Lists,
        column_members: &Lists,
        pacer: &mut Pacer,
    ) -> Result<Self> {
        let sizes = |members: &Lists| members.iter().map(|m| m.len() as u32).collect::<Vec<_>>();
        let row_weight = sizes(&row_members);
        let support: Vec<u64> =
            chosen.iter().map(|&list| heavy_first_total(&row_weight, &unsorted[list])).collect();
        let ones = support.iter().zip(column_members.iter()).map(|(s, m)| s * m.len() as u64).sum();
        let mut order: Vec<usize> = (0..chosen.len()).collect();
        order.sort_by_key(|&column| support[column]);
        let column_members = column_members.select(&order, pacer.runtime())?;
        order.iter_mut().for_each(|column| *column = chosen[*column]);
        let columns = unsorted.select(&order, pacer.runtime())?;
        drop(unsorted);
        Ok(Self {
            rows: columns.transposed(row_weight.len(), pacer)?,
            columns,
            row_weight,
            column_weight: sizes(&column_members),
            row_members,
            column_members,
            ones,
            ..Self::default()
        })
    }

    /// How many of the caller's lines stand behind the sorted `rows`.
    pub fn height(&self, rows: &[u32]) -> u64 {
        heavy_first_total(&self.row_weight, rows)
    }

    pub fn width(&self, columns: &[u32]) -> u64 {
        total(&self.column_weight, columns)
    }

    /// The caller's lowest-numbered line behind a column.
    pub fn first_member(&self, column: u32) -> u32 {
        self.column_members[column as usize][0]
    }

    /// The same for a row.
    pub fn first_row(&self, row: u32) -> u32 {
        self.row_members[row as usize][0]
    }

    /// A function that gives the sorted columns here whose first members are among some lines.
    pub fn column_merger(&self) -> impl Fn(&[u32]) -> Vec<u32> + use<> {
        let place = place_of_first(&self.column_members);
        move |lines| {
            let mut columns: Vec<u32> = lines.iter().filter_map(&place).collect();
            columns.sort_unstable();
            columns
        }
    }

    /// Of two concepts with equal gain and height, the one with the lesser key wins.
    pub fn tie_key(&self, columns: &[u32]) -> Box<[u32]> {
        let mut key: Box<[u32]> = columns.iter().map(|&c| self.first_member(c)).collect();
        key.sort_unstable();
        key
    }

    /// The concept with the most rows that has the sorted `columns`, of which there is at least
    /// one.
    pub fn concept_of(&self, columns: &[u32]) -> Rectangle {
        let rows = lists::intersection(&self.columns, columns);
        Rectangle { columns: lists::closure((&self.rows, &self.columns), &rows, columns), rows }
    }

    /// A rectangle in the caller's numbering and orientation.
    pub fn expand(&self, rectangle: &Rectangle) -> Rectangle {
        // Dividing the classes by their precovered cells disturbs the order of the rows.
        let singles = if self.precovered.is_empty() { Singles::Rising } else { Singles::Unordered };
        let (height, width) = self.full_shape;
        let rows = expand(&self.row_members, &rectangle.rows, height, singles);
        let columns = expand(&self.column_members, &rectangle.columns, width, Singles::Unordered);
        if self.turned {
            Rectangle { rows: columns, columns: rows }
        } else {
            Rectangle { rows, columns }
        }
    }

    /// A function that undoes [`Self::expand`], and gives `None` for what is not a non-empty
    /// concept of this matrix. Its second argument is the quickest form of [`Self::concept_of`] at
    /// hand.
    pub fn merger(&self) -> impl Fn(&Rectangle, Closure) -> Option<Rectangle> {
        let merged = self.column_merger();
        move |given, close| {
            let columns = merged(if self.turned { &given.rows } else { &given.columns });
            let concept = (!columns.is_empty()).then(|| close(&columns))?;
            (!concept.rows.is_empty() && self.expand(&concept) == *given).then_some(concept)
        }
    }
}

/// The class of each of the `used` columns of `rows`.
fn column_classes(rows: &Classes, used: &[u32], pacer: &mut Pacer) -> Result<Vec<u32>> {
    let place = |column| used.partition_point(|&other| other < column) as u32;
    Ok(classify(&Lists::transpose(rows.distinct.iter(), used.len(), place, pacer)?, pacer)?.0)
}

fn total(weights: &[u32], lines: &[u32]) -> u64 {
    lines.iter().map(|&line| u64::from(weights[line as usize])).sum()
}

/// [`total`] of sorted lines whose weights fall, so that the many of weight one are only counted.
fn heavy_first_total(weights: &[u32], lines: &[u32]) -> u64 {
    debug_assert!(lines.is_sorted());
    let heavy = lines.iter().map(|&line| weights[line as usize]).take_while(|&weight| weight > 1);
    heavy.map(|weight| u64::from(weight - 1)).sum::<u64>() + lines.len() as u64
}

/// The caller's columns that are kept, and for each the places in `order` of the distinct rows that
/// have it. Empty columns are left out only where they would dominate the memory.
fn used_columns(matrix: &Matrix, order: &[usize], pacer: &mut Pacer) -> Result<(Vec<u32>, Lists)> {
    let rows = &matrix.rows.distinct;
    let in_order = order.iter().map(|&row| &rows[row]);
    if matrix.n_columns <= tuning::MOST_COLUMNS_PER_ONE * rows.items.len() {
        let all = (0..matrix.n_columns as u32).collect();
        return Ok((all, Lists::transpose(in_order, matrix.n_columns, |column| column, pacer)?));
    }
    memory::require(size_of::<u32>() * rows.items.len(), "the columns in use")?;
    let mut used = rows.items.clone();
    used.sort_unstable();
    used.dedup();
    let place = |column| used.partition_point(|&other| other < column) as u32;
    let columns = Lists::transpose(in_order, used.len(), place, pacer)?;
    Ok((used, columns))
}
