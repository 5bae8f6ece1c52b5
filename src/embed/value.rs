//! FLIN's values as Rust owns them.

/// A copy of a FLIN value.
///
/// `==` is stricter than FLIN's: an int equals no float, and the order of a map's entries counts.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `none`.
    #[default]
    None,
    /// A bool.
    Bool(bool),
    /// An int.
    Int(i64),
    /// A float.
    Float(f64),
    /// A text.
    Text(String),
    /// A list.
    List(Vec<Value>),
    /// A map's keys and values, in order. Keys are text, ints or bools.
    Map(Vec<(Value, Value)>),
    /// A time, in milliseconds since 1970, UTC.
    Time(i64),
    /// An amount of money.
    Money {
        /// In the currency's smallest unit.
        amount: i64,
        /// Its code, such as `EUR`.
        currency: String,
    },
}

impl Value {
    /// A map with these entries.
    pub fn map(entries: impl IntoIterator<Item = (impl Into<Self>, impl Into<Self>)>) -> Self {
        Self::Map(entries.into_iter().map(|(key, value)| (key.into(), value.into())).collect())
    }

    /// The bool, if this is one.
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(bool) = *self { Some(bool) } else { None }
    }

    /// The int, if this is one. As in FLIN, a float with a whole value that fits counts too.
    pub fn as_int(&self) -> Option<i64> {
        match *self {
            Self::Int(int) => Some(int),
            Self::Float(float) => flin_runtime::Value::float(float).as_whole(),
            _ => None,
        }
    }

    /// The float, if this is one. As in FLIN, an int counts too.
    pub fn as_float(&self) -> Option<f64> {
        match *self {
            Self::Int(int) => Some(int as f64),
            Self::Float(float) => Some(float),
            _ => None,
        }
    }

    /// The text, if this is one.
    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The items, if this is a list.
    pub fn as_list(&self) -> Option<&[Self]> {
        if let Self::List(items) = self { Some(items) } else { None }
    }

    /// The value at a text key, if this is a map that has it. It searches from the last entry.
    pub fn get(&self, key: &str) -> Option<&Self> {
        let Self::Map(entries) = self else { return None };
        entries.iter().rfind(|entry| entry.0.as_text() == Some(key)).map(|entry| &entry.1)
    }
}

macro_rules! conversions {
    ($($source:ty => $variant:ident,)*) => {$(
        impl From<$source> for Value {
            fn from(source: $source) -> Self {
                Self::$variant(source.into())
            }
        }
    )*};
}

conversions! {
    bool => Bool,
    i32 => Int,
    u32 => Int,
    i64 => Int,
    f64 => Float,
    &str => Text,
    String => Text,
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Self {
        option.map_or(Self::None, T::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(T::into).collect())
    }
}
