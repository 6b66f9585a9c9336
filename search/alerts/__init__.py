"""Alerts: new stories are matched against subscriptions, put in an outbox, and sent from there."""
