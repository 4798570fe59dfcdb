"""Many runs together: campaigns, joint fits and laws in temperature."""
