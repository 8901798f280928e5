//! The matrix without empty lines and with equal lines merged, and the way back from it.

use std::cmp::Reverse;

use crate::bits;
use crate::context::classes::{Classes, EMPTY, classify};
use crate::context::matrix::Matrix;
use crate::support::error::Result;
use crate::support::lists::{self, Lists};
use crate::support::memory;
use crate::support::runtime::{Pacer, Runtime};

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

/// A merged matrix; in formal concept analysis, a clarified context with weights.
///
/// Rows are in order of falling weight and columns in order of rising support.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Context {
    /// The columns of each row.
    pub rows: Lists,
    /// The rows of each column.
    pub columns: Lists,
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
    /// The caller's number of other ones.
    pub ones: u64,
    /// The size that a factor must have.
    pub minimum: Minimum,
}

impl Context {
    pub fn new(matrix: &Matrix, orientation: Orientation, pacer: &mut Pacer) -> Result<Self> {
        // From here on, arrays with an entry for each line come and go unannounced.
        let lines = matrix.n_rows() + matrix.n_columns.min(matrix.rows.distinct.items.len());
        memory::cushion(32 * lines)?;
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
        let column_keys =
            matrix.precovered.as_ref().map(|own| column_classes(own, &used, pacer)).transpose()?;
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
            let all = (by_row, Vec::from_iter(0..row_members.len()));
            Self::sorted(all, column_members, &row_members, true, (width, height), pacer)?
        } else {
            let (distinct, shape) = ((by_column, firsts), (height, width));
            Self::sorted(distinct, row_members, &column_members, false, shape, pacer)?
        };
        if matrix.precovered.is_some() {
            (context.precovered, context.ones) =
                (context.precovered_cells(matrix, pacer)?, matrix.ones());
        }
        Ok(context)
    }

    fn precovered_cells(&self, matrix: &Matrix, pacer: &mut Pacer) -> Result<Lists> {
        let (mut rows, mut columns) = (&self.row_members, &self.column_members);
        if self.turned {
            (rows, columns) = (columns, rows);
        }
        let place = place_of_first(columns);
        let mut cells = Lists::default();
        for members in rows.iter() {
            let own = matrix.precovered_in(members[0] as usize);
            pacer.spend(16 * own.len())?;
            cells.reserve(1, own.len())?;
            cells.push(own.iter().filter_map(&place));
        }
        // Transposing sorts.
        let turned = Lists::transpose(cells.iter(), columns.len(), |column| column, pacer)?;
        if self.turned { Ok(turned) } else { turned.transposed(rows.len(), pacer) }
    }

    /// Asks for factors of at least so many of the caller's rows and columns.
    pub fn require(&mut self, rows: u64, columns: u64) {
        let (height, width) = if self.turned { (columns, rows) } else { (rows, columns) };
        self.minimum = Minimum { height, width };
    }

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

    /// Finishes a context whose rows are in order already. Its columns are the `chosen` lists.
    fn sorted(
        (unsorted, chosen): (Lists, Vec<usize>),
        row_members: Lists,
        column_members: &Lists,
        turned: bool,
        full_shape: (usize, usize),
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
            turned,
            full_shape,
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

    /// Of two concepts with equal gain and height, the one with the lesser key wins.
    pub fn tie_key(&self, columns: &[u32]) -> Box<[u32]> {
        let mut key: Box<[u32]> = columns.iter().map(|&c| self.first_member(c)).collect();
        key.sort_unstable();
        key
    }

    /// The concept with the most rows that has `columns`, of which there is at least one.
    pub fn concept_of(&self, columns: &[u32]) -> Rectangle {
        let rows = lists::common(&self.columns, columns, 0);
        Rectangle { columns: lists::common(&self.rows, &rows, columns.len()), rows }
    }

    /// A rectangle in the caller's numbering and orientation.
    pub fn expand(&self, rectangle: &Rectangle) -> Rectangle {
        // Dividing by precovered cells disturbs the order of the rows.
        let rows = expand(
            &self.row_members,
            &rectangle.rows,
            self.full_shape.0,
            self.precovered.is_empty(),
        );
        let columns = expand(&self.column_members, &rectangle.columns, self.full_shape.1, false);
        if self.turned {
            Rectangle { rows: columns, columns: rows }
        } else {
            Rectangle { rows, columns }
        }
    }

    /// Undoes [`Self::expand`]; `None` for what is not a non-empty concept of this matrix. It
    /// also takes the quickest form of [`Self::concept_of`] at hand.
    pub fn merger(&self) -> impl Fn(&Rectangle, Closure) -> Option<Rectangle> {
        let place = place_of_first(&self.column_members);
        move |given, close| {
            let lines = if self.turned { &given.rows } else { &given.columns };
            let mut columns: Vec<u32> = lines.iter().filter_map(&place).collect();
            columns.sort_unstable();
            let concept = (!columns.is_empty()).then(|| close(&columns))?;
            (!concept.rows.is_empty() && self.expand(&concept) == *given).then_some(concept)
        }
    }
}

/// Finds the class whose first member a line is.
fn place_of_first(members: &Lists) -> impl Fn(&u32) -> Option<u32> + use<> {
    let mut firsts: Vec<(u32, u32)> = members.iter().map(|lines| lines[0]).zip(0..).collect();
    firsts.sort_unstable();
    move |line| firsts.binary_search_by_key(line, |first| first.0).ok().map(|at| firsts[at].1)
}

/// Divides the classes by their members' keys, if any, and says which class each came from.
fn divide(mut members: Lists, keys: Option<&[u32]>) -> (Lists, Option<Vec<usize>>) {
    let Some(keys) = keys else { return (members, None) };
    let (mut parts, mut origins) = (Lists::default(), Vec::new());
    for class in 0..members.len() {
        let span = members.span(class);
        let lines = &mut members.items[span];
        lines.sort_by_key(|&line| keys[line as usize]);
        for part in lines.chunk_by(|&a, &b| keys[a as usize] == keys[b as usize]) {
            parts.push(part.iter().copied());
            origins.push(class);
        }
    }
    (parts, Some(origins))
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

/// The classes by falling size, and where each came from.
fn heaviest_first(members: Lists, runtime: &Runtime) -> Result<(Lists, Vec<usize>)> {
    let (classes, mut order) = (0..members.len(), Vec::with_capacity(members.len()));
    order.extend(classes.clone().filter(|&class| members.span(class).len() > 1));
    order.sort_by_key(|&class| Reverse(members.span(class).len()));
    let is_same = order.iter().copied().eq(0..order.len());
    order.extend(classes.filter(|&class| members.span(class).len() == 1));
    Ok((if is_same { members } else { members.select(&order, runtime)? }, order))
}

/// The distinct rows of each column, skipping empty columns where they would dominate memory.
fn used_columns(matrix: &Matrix, order: &[usize], pacer: &mut Pacer) -> Result<(Vec<u32>, Lists)> {
    let rows = &matrix.rows.distinct;
    let in_order = order.iter().map(|&row| &rows[row]);
    if matrix.n_columns <= 8 * rows.items.len() {
        let all = (0..matrix.n_columns as u32).collect();
        return Ok((all, Lists::transpose(in_order, matrix.n_columns, |column| column, pacer)?));
    }
    memory::require(4 * rows.items.len(), "the columns in use")?;
    let mut used = rows.items.clone();
    used.sort_unstable();
    used.dedup();
    let place = |column| used.partition_point(|&other| other < column) as u32;
    let columns = Lists::transpose(in_order, used.len(), place, pacer)?;
    Ok((used, columns))
}

fn members(class_of: &[u32], classes: usize, pacer: &mut Pacer) -> Result<Lists> {
    let lines = class_of.chunks(1).map(|class| if class[0] == EMPTY { &[] } else { class });
    Lists::transpose(lines, classes, |class| class, pacer)
}

/// `is_rising` says that the classes of one member are in the order of their members.
fn expand(members: &Lists, classes: &[u32], lines: usize, is_rising: bool) -> Vec<u32> {
    debug_assert!(classes.is_sorted());
    // From some class on, each has one member, whose place needs no look-up.
    let surplus = members.items.len() - members.len();
    let is_early = |&class: &u32| members.offsets[class as usize] - (class as usize) < surplus;
    let (early, single) = classes.split_at(classes.partition_point(is_early));
    let mut expanded = Vec::with_capacity(classes.len());
    for &class in early {
        match members[class as usize] {
            [only] => expanded.push(only),
            ref several => expanded.extend_from_slice(several),
        }
    }
    let n_early = expanded.len();
    let line_of = |class: &u32| members.items[*class as usize + surplus];
    for run in single.chunks(if cfg!(test) { 3 } else { 64 }) {
        // Where no line was left out between them, all have moved alike.
        let (first, last) = (&run[0], &run[run.len() - 1]);
        let shift = line_of(first).wrapping_sub(*first);
        if is_rising && shift == line_of(last).wrapping_sub(*last) {
            expanded.extend(run.iter().map(|class| class.wrapping_add(shift)));
        } else {
            expanded.extend(run.iter().map(line_of));
        }
    }
    if (is_rising && n_early == 0) || expanded.is_sorted() {
        return expanded;
    }
    if expanded.len() * 512 < lines
        || (n_early * 16 < single.len() && expanded[n_early..].is_sorted())
    {
        // The stable sort merges runs that are in order already.
        expanded[..n_early].sort_unstable();
        expanded.sort();
        return expanded;
    }
    let mut present = vec![0; bits::words_for(lines)];
    expanded.iter().for_each(|&line| bits::set(&mut present, line as usize));
    bits::members(&present)
}
