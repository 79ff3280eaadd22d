"""Problems that give each job to one machine or agent."""
