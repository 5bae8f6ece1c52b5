//! Amounts of money, which are a byte too wide for a payload.

use flin_schema::Money;

use super::Header;
use crate::{Runtime, Tag};

#[repr(C)]
struct MoneyBody {
    header: Header,
    currency: flin_schema::Currency,
    amount: i64,
}

object_pointer! {
    /// An amount on the heap. Immutable, so its identity never shows.
    BoxedMoney(Money) => MoneyBody
}

impl BoxedMoney {
    #[inline]
    pub(crate) fn new(rt: &mut Runtime, Money { amount, currency }: Money) -> Self {
        let body = MoneyBody { header: Header::young(Tag::Money), currency, amount };
        // SAFETY: nothing follows the body.
        unsafe { Self::allocate(&mut rt.heap, size_of::<MoneyBody>(), body) }
    }

    #[inline(always)]
    pub(crate) fn get(self) -> Money {
        Money { amount: self.body().amount, currency: self.body().currency }
    }
}
