"""The identities of a life table, used to audit a printed one and to complete a fragment."""

from mortality_core.audit.auditor import audit_table
from mortality_core.audit.completion import Completion, Step, complete_table
from mortality_core.audit.findings import Audit, Finding

__all__ = ["Audit", "Completion", "Finding", "Step", "audit_table", "complete_table"]
