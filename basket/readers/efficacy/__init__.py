"""Read each patient's response, times and tumour change, from ADaM data sets or one sheet."""
