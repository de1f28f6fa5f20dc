//! What limits and budgets carry from hour to hour.

use serde::{Deserialize, Serialize};

use super::allocation::Outlook;
use super::quota::{Allowance, Quota, Subject};
use super::reference::Reference;
use super::water::WaterPlan;
use crate::model::{Order, System};

/// A quota's present period.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Account {
    first_hour: usize,
    pub used: f64,
    /// What fuzzy levels have added to the allowance in the hours that are past.
    pub granted: f64,
}

/// Any value is safe: lists that do not fit the system count as empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Ledger {
    /// By quota.
    accounts: Vec<Account>,
    /// The last plan's multipliers that are not zero, sorted by quota and the place of the allowance.
    pub(super) prices: Vec<((usize, usize), f64)>,
    pub(super) outlook: Outlook,
    #[serde(default)]
    pub(super) reference: Reference,
    #[serde(default)]
    pub(super) water: WaterPlan,
    /// The last plan's fuzzy level: minus the logarithm of its least satisfaction.
    pub(super) level: f64,
    /// Over the hours that were planned in fuzzy mode.
    level_sum: f64,
    level_hours: f64,
}

impl Ledger {
    /// Sorts lists that were saved in the order of the input.
    pub fn arrange(&mut self, system: &System) {
        let (quotas, input) = (Quota::all_of(system), &system.input_order);
        let first_limit = quotas.iter().take_while(|quota| quota.limit().is_none()).count();
        let order = Order::by_key(quotas.len(), |quota| match quotas[quota].subject {
            Subject::Energy(unit) => input.units.row(unit),
            Subject::Emission(_) => system.units.len() + input.emission_limits.row(quota - first_limit),
        });
        self.accounts.resize(quotas.len(), Account::default());
        order.arrange(&mut self.accounts);
        self.prices.iter_mut().for_each(|((quota, _), _)| *quota = order.position(*quota));
        self.prices.sort_by_key(|price| price.0);
        self.outlook.allocations.iter_mut().for_each(|own| own.quota = order.position(own.quota));
    }

    /// What has been used so far, without any plan for the rest.
    pub fn accounts_only(&self) -> Self {
        Ledger { accounts: self.accounts.clone(), ..Ledger::default() }
    }

    pub(super) fn account(&self, quota: usize, allowance: &Allowance) -> Account {
        let first_hour = allowance.hours.start;
        let known = self.accounts.get(quota).filter(|account| account.first_hour == first_hour);
        known.copied().unwrap_or(Account { first_hour, ..Account::default() })
    }

    pub(super) fn left(&self, quota: usize, allowance: &Allowance) -> f64 {
        let account = self.account(quota, allowance);
        allowance.amount + account.granted - account.used
    }

    /// Books an hour's use, and gives the period's use so far.
    pub fn book(&mut self, index: usize, allowance: &Allowance, used: f64) -> f64 {
        let mut account = self.account(index, allowance);
        account.used += used;
        account.granted += self.level * allowance.tolerance(1);
        self.accounts.resize(self.accounts.len().max(index + 1), Account::default());
        self.accounts[index] = account;
        account.used
    }

    pub fn count_fuzzy_hour(&mut self) {
        self.level_sum += self.level;
        self.level_hours += 1.0;
    }

    pub(super) fn mean_level(&self) -> Option<f64> {
        (self.level_hours > 0.0).then(|| self.level_sum / self.level_hours)
    }

    pub(super) fn last_price(&self, quota: usize, place: usize) -> Option<f64> {
        let found = self.prices.binary_search_by_key(&(quota, place), |known| known.0);
        found.ok().map(|at| self.prices[at].1)
    }
}
