"""The audit of a fit: does the record show something that the model lacks, and what could that do to the result?"""

from calib.inference.audit.examination import Audit, audit
