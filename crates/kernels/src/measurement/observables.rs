//! The quantities that a sweep measures, by name.
//!
//! To add one, give it a name and add it to the `observables` of the kernel's totals. It is then averaged, controlled and
//! extrapolated like the others, and a result reads it from the outcome of a run by that name.

use std::borrow::Cow;
use std::ops::Index;

use serde::{Deserialize, Serialize};

/// A measured number: a scalar, or one component of a vector.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Observable {
    name: Cow<'static, str>,
    /// 0 for a scalar, and else the number of the component from 1.
    component: usize,
}

impl Observable {
    pub const fn named(name: &'static str) -> Self {
        Self { name: Cow::Borrowed(name), component: 0 }
    }

    pub const fn component(name: &'static str, place: usize) -> Self {
        Self { name: Cow::Borrowed(name), component: place + 1 }
    }

    pub fn is_component(&self) -> bool {
        self.component > 0
    }
}

/// The mean spin.
pub static MAGNETIZATION: Observable = Observable::named("magnetization");
/// The mean square of a spin's magnetisation within a state, `q1`.
pub static OVERLAP: Observable = Observable::named("overlap");
/// The variance of a spin's magnetisation over the states, `q1 - q0`.
pub static SPREAD: Observable = Observable::named("spread");

/// One value for each of some observables, in the order in which they were first given.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Named<T>(Vec<(Observable, T)>);

impl<T> Named<T> {
    pub fn get(&self, observable: &Observable) -> Option<&T> {
        self.iter().find(|(own, _)| *own == observable).map(|(_, value)| value)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Observable, &T)> {
        self.0.iter().map(|(observable, value)| (observable, value))
    }

    /// These values and then the `others`, which are of other observables.
    #[must_use]
    pub fn joined(mut self, others: Self) -> Self {
        self.0.extend(others.0);
        self
    }

    pub fn map<U>(&self, mut change: impl FnMut(&Observable, &T) -> U) -> Named<U> {
        self.iter().map(|(observable, value)| (observable.clone(), change(observable, value))).collect()
    }
}

impl Named<f64> {
    /// The value of an `observable`, which starts at zero.
    #[inline]
    pub fn entry(&mut self, observable: &Observable) -> &mut f64 {
        let place = self.0.iter().position(|(own, _)| own == observable).unwrap_or_else(|| {
            self.0.push((observable.clone(), 0.0));
            self.0.len() - 1
        });
        &mut self.0[place].1
    }

    /// Appends `values` as the components of a vector of this `name`, which it does not have yet.
    pub fn append(&mut self, name: &'static str, values: impl IntoIterator<Item = f64>) {
        self.0.extend(
            values.into_iter().enumerate().map(|(at, value)| (Observable::component(name, at), value)),
        );
    }

    #[inline]
    pub fn add(&mut self, observable: &Observable, value: f64) {
        *self.entry(observable) += value;
    }
}

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> FromIterator<(Observable, T)> for Named<T> {
    fn from_iter<I: IntoIterator<Item = (Observable, T)>>(items: I) -> Self {
        Self(items.into_iter().collect())
    }
}

impl<T, const N: usize> From<[(&Observable, T); N]> for Named<T> {
    fn from(items: [(&Observable, T); N]) -> Self {
        items.into_iter().map(|(observable, value)| (observable.clone(), value)).collect()
    }
}

impl<T> Index<&Observable> for Named<T> {
    type Output = T;

    fn index(&self, observable: &Observable) -> &T {
        self.get(observable).unwrap_or_else(|| panic!("no kernel has measured {observable:?}"))
    }
}
